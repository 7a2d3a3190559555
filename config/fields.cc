#include "config/fields.h"

#include <google/protobuf/duration.pb.h>

#include <algorithm>
#include <charconv>
#include <limits>
#include <optional>
#include <type_traits>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "config/values.h"
#include "core/model/errors.h"
#include "core/model/time.h"

namespace fusion::config {
namespace {

using google::protobuf::Reflection;

template <typename T>
using Setter = void (Reflection::*)(Message*, const Field*, T) const;

template <typename T>
bool Store(const Field& field, std::optional<T> value, Setter<T> set, Setter<T> add,
           Message* message) {
  if (!value) return false;
  (message->GetReflection()->*(field.is_repeated() ? add : set))(message, &field,
                                                                 *std::move(value));
  return true;
}

std::optional<double> ParseNumber(absl::string_view text) {
  if (double number = 0; absl::SimpleAtod(text, &number)) return number;
  return std::nullopt;
}

std::optional<float> ParseFloat(absl::string_view text) {
  if (float number = 0; absl::SimpleAtof(text, &number)) return number;
  return std::nullopt;
}

template <typename T>
std::optional<T> ParseWhole(const Field& field, absl::string_view text) {
  if constexpr (std::is_same_v<T, int64_t>) {
    if (IsTime(field)) return ParseTime(text);
  }
  if (IsSize(field)) {
    const std::optional<uint64_t> bytes = ParseBytes(text);
    if (!bytes || *bytes > static_cast<uint64_t>(std::numeric_limits<T>::max())) return {};
    return static_cast<T>(*bytes);
  }
  if (T number = 0; absl::SimpleAtoi(text, &number)) return number;
  return std::nullopt;
}

std::optional<bool> ParseBool(absl::string_view text) {
  if (absl::EqualsIgnoreCase(text, "on")) return true;
  if (absl::EqualsIgnoreCase(text, "off")) return false;
  if (bool flag = false; absl::SimpleAtob(text, &flag)) return flag;
  return std::nullopt;
}

std::optional<std::string> ParseString(absl::string_view text) {
  if (!core::IsUtf8(text)) return std::nullopt;
  return static_cast<std::string>(text);
}

bool StoreDuration(const Field& field, absl::string_view text, Message* message) {
  const std::optional<core::Nanos> nanos = ParseDuration(text);
  if (!nanos) return false;
  StoreMessage(field, message)->CopyFrom(core::ToDuration(*nanos));
  return true;
}

bool TryToStore(const Field& field, absl::string_view text, Message* message) {
  using R = Reflection;
  switch (field.cpp_type()) {
    case Field::CPPTYPE_INT32:
      return Store(field, ParseWhole<int32_t>(field, text), &R::SetInt32, &R::AddInt32, message);
    case Field::CPPTYPE_INT64:
      return Store(field, ParseWhole<int64_t>(field, text), &R::SetInt64, &R::AddInt64, message);
    case Field::CPPTYPE_UINT32:
      return Store(field, ParseWhole<uint32_t>(field, text), &R::SetUInt32, &R::AddUInt32, message);
    case Field::CPPTYPE_UINT64:
      return Store(field, ParseWhole<uint64_t>(field, text), &R::SetUInt64, &R::AddUInt64, message);
    case Field::CPPTYPE_DOUBLE:
      return Store(field, ParseNumber(text), &R::SetDouble, &R::AddDouble, message);
    case Field::CPPTYPE_FLOAT:
      return Store(field, ParseFloat(text), &R::SetFloat, &R::AddFloat, message);
    case Field::CPPTYPE_BOOL:
      return Store(field, ParseBool(text), &R::SetBool, &R::AddBool, message);
    case Field::CPPTYPE_ENUM:
      return Store(field, ParseEnumWord(*field.enum_type(), text), &R::SetEnumValue,
                   &R::AddEnumValue, message);
    case Field::CPPTYPE_STRING:
      return Store(field, ParseString(text), &R::SetString, &R::AddString, message);
    case Field::CPPTYPE_MESSAGE:
      return StoreDuration(field, text, message);
  }
  return false;
}

std::string ExpectedForm(const Field& field) {
  if (IsDuration(field)) return "a duration such as 500ms, 2m or 7d";
  if (IsSize(field)) return "a size such as 4096 or 256MiB";
  if (IsTime(field)) return "whole nanoseconds since 1970, or a time such as 2024-05-01T12:00:00Z";
  switch (field.cpp_type()) {
    case Field::CPPTYPE_BOOL:
      return "true or false";
    case Field::CPPTYPE_STRING:
      return "text in UTF-8";
    case Field::CPPTYPE_DOUBLE:
    case Field::CPPTYPE_FLOAT:
      return "a number";
    case Field::CPPTYPE_UINT32:
      return "a whole number from 0 to 4294967295";
    case Field::CPPTYPE_UINT64:
      return "a whole number, 0 or more";
    case Field::CPPTYPE_ENUM: {
      const google::protobuf::EnumDescriptor& type = *field.enum_type();
      std::vector<std::string> words;
      for (int i = 1; i < type.value_count(); ++i) {
        words.push_back(EnumWord(type, type.value(i)->number()));
      }
      return "one of " + absl::StrJoin(words, ", ");
    }
    default:
      return "a whole number";
  }
}

// The shortest digits that read back as the same number.
template <typename T>
std::string NumberText(T number) {
  char digits[32];
  return {digits, std::to_chars(std::begin(digits), std::end(digits), number).ptr};
}

}  // namespace

bool IsDuration(const Field& field) {
  return field.message_type() == google::protobuf::Duration::descriptor();
}

bool IsTime(const Field& field) {
  return field.cpp_type() == Field::CPPTYPE_INT64 && absl::EndsWith(field.name(), "_ns");
}

bool IsSize(const Field& field) { return absl::EndsWith(field.name(), "_bytes"); }

std::string ChildKey(absl::string_view parent, absl::string_view name) {
  return absl::StrCat(parent, parent.empty() ? "" : ".", name);
}

absl::Status StoreText(const Field& field, absl::string_view key, absl::string_view text,
                       Message* message) {
  if (TryToStore(field, text, message)) return absl::OkStatus();
  return core::InvalidSetting(
      key, absl::StrCat("must be ", ExpectedForm(field), ", not ", core::Quoted(text)));
}

Message* StoreMessage(const Field& field, Message* message) {
  const Reflection& access = *message->GetReflection();
  return field.is_repeated() ? access.AddMessage(message, &field)
                             : access.MutableMessage(message, &field);
}

absl::Status CheckEmptyList(const Field& list, absl::string_view key) {
  if (list.full_name() != "fusion.v1.CallerSettings.groups") return absl::OkStatus();
  return core::InvalidSetting(key, "is empty; leave it out for all groups, or set role to none");
}

std::string LoadText(const Message& message, const Field& field, int index) {
  using R = Reflection;
  const auto load = [&](auto single, auto listed) {
    const Reflection* access = message.GetReflection();
    return field.is_repeated() ? (access->*listed)(message, &field, index)
                               : (access->*single)(message, &field);
  };
  switch (field.cpp_type()) {
    case Field::CPPTYPE_INT32:
      return NumberText(load(&R::GetInt32, &R::GetRepeatedInt32));
    case Field::CPPTYPE_INT64:
      return NumberText(load(&R::GetInt64, &R::GetRepeatedInt64));
    case Field::CPPTYPE_UINT32:
      return NumberText(load(&R::GetUInt32, &R::GetRepeatedUInt32));
    case Field::CPPTYPE_UINT64:
      return NumberText(load(&R::GetUInt64, &R::GetRepeatedUInt64));
    case Field::CPPTYPE_DOUBLE:
      return NumberText(load(&R::GetDouble, &R::GetRepeatedDouble));
    case Field::CPPTYPE_FLOAT:
      return NumberText(load(&R::GetFloat, &R::GetRepeatedFloat));
    case Field::CPPTYPE_BOOL:
      return load(&R::GetBool, &R::GetRepeatedBool) ? "true" : "false";
    case Field::CPPTYPE_ENUM:
      return EnumWord(*field.enum_type(), load(&R::GetEnumValue, &R::GetRepeatedEnumValue));
    case Field::CPPTYPE_STRING:
      return load(&R::GetString, &R::GetRepeatedString);
    case Field::CPPTYPE_MESSAGE:
      break;
  }
  return DurationText(core::ToNanos(
      static_cast<const google::protobuf::Duration&>(LoadMessage(message, field, index))));
}

const Message& LoadMessage(const Message& message, const Field& field, int index) {
  const Reflection& access = *message.GetReflection();
  return field.is_repeated() ? access.GetRepeatedMessage(message, &field, index)
                             : access.GetMessage(message, &field);
}

Message* AddEntry(const Field& map, const std::string& name, Message* message) {
  Message* entry = StoreMessage(map, message);
  entry->GetReflection()->SetString(entry, map.message_type()->map_key(), name);
  return entry;
}

std::string EntryName(const Message& entry) {
  return entry.GetReflection()->GetString(entry, entry.GetDescriptor()->map_key());
}

const Field& EntryValue(const Field& map) { return *map.message_type()->map_value(); }

std::vector<const Message*> SortedEntries(const Message& message, const Field& map) {
  std::vector<const Message*> entries(message.GetReflection()->FieldSize(message, &map));
  for (size_t i = 0; i < entries.size(); ++i) entries[i] = &LoadMessage(message, map, i);
  std::sort(entries.begin(), entries.end(),
            [](const Message* a, const Message* b) { return EntryName(*a) < EntryName(*b); });
  return entries;
}

}  // namespace fusion::config
