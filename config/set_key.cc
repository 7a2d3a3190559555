#include "config/set_key.h"

#include <memory>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "config/fields.h"
#include "config/unknown_key.h"
#include "core/model/errors.h"

namespace fusion::config {
namespace {

absl::string_view FirstPart(absl::string_view key) { return key.substr(0, key.find('.')); }

absl::Status SetValue(const Field& field, absl::string_view key, absl::string_view text,
                      Message* message) {
  if (!field.is_repeated()) return StoreText(field, key, text, message);
  message->GetReflection()->ClearField(message, &field);
  if (absl::ConsumePrefix(&text, "[")) absl::ConsumeSuffix(&text, "]");
  for (const absl::string_view item : absl::StrSplit(text, ',', absl::SkipWhitespace())) {
    FUSION_RETURN_IF_ERROR(StoreText(field, key, absl::StripAsciiWhitespace(item), message));
  }
  if (message->GetReflection()->FieldSize(*message, &field) == 0) return CheckEmptyList(field, key);
  return absl::OkStatus();
}

// A name may hold dots, so it ends before the first part that is a key of the entry.
absl::string_view LeadingName(const google::protobuf::Descriptor& entry, absl::string_view rest) {
  for (size_t dot = rest.find('.'); dot != absl::string_view::npos; dot = rest.find('.', dot + 1)) {
    const std::string next(FirstPart(rest.substr(dot + 1)));
    if (entry.FindFieldByName(next) != nullptr) return rest.substr(0, dot);
  }
  return FirstPart(rest);
}

Message* MutableEntry(const Field& map, const std::string& name, Message* message) {
  const google::protobuf::Reflection& access = *message->GetReflection();
  for (int i = 0; i < access.FieldSize(*message, &map); ++i) {
    if (EntryName(LoadMessage(*message, map, i)) == name) {
      return access.MutableRepeatedMessage(message, &map, i);
    }
  }
  return AddEntry(map, name, message);
}

// `rest` is what remains of the key below `field`, whose own key is `key`.
absl::Status SetField(const Field& field, const std::string& key, absl::string_view rest,
                      absl::string_view text, Message* message);

absl::Status SetInSection(const std::string& key, absl::string_view rest, absl::string_view text,
                          Message* section) {
  const google::protobuf::Descriptor& type = *section->GetDescriptor();
  if (rest.empty() && !key.empty()) {
    return core::InvalidSetting(
        key, "is a section; set a key in it, such as " + ChildKey(key, type.field(0)->name()));
  }
  const std::string name(FirstPart(rest));
  const Field* field = type.FindFieldByName(name);
  if (field == nullptr) return UnknownKey(type, key, name);
  return SetField(*field, ChildKey(key, name), absl::ClippedSubstr(rest, name.size() + 1), text,
                  section);
}

absl::Status SetInMap(const Field& map, const std::string& key, absl::string_view rest,
                      absl::string_view text, Message* message) {
  const Field& value = EntryValue(map);
  const std::string name(IsSection(value) ? LeadingName(*value.message_type(), rest) : rest);
  if (name.empty() || !core::IsUtf8(name)) {
    return core::InvalidSetting(key, "must be followed by a dot and a name");
  }
  return SetField(value, ChildKey(key, name), absl::ClippedSubstr(rest, name.size() + 1), text,
                  MutableEntry(map, name, message));
}

absl::Status SetField(const Field& field, const std::string& key, absl::string_view rest,
                      absl::string_view text, Message* message) {
  if (field.is_map()) return SetInMap(field, key, rest, text, message);
  if (IsSection(field)) {
    if (field.is_repeated()) return core::InvalidSetting(key, "is a list that cannot be set here");
    return SetInSection(key, rest, text, StoreMessage(field, message));
  }
  if (!rest.empty()) return core::InvalidSetting(key, "takes a value, and has no keys under it");
  return SetValue(field, key, text, message);
}

}  // namespace

absl::Status SetKey(absl::string_view assignment, Message* message) {
  const size_t equals = assignment.find('=');
  if (equals == absl::string_view::npos) {
    return absl::InvalidArgumentError(
        absl::StrCat("expected KEY=VALUE, not ", core::Quoted(assignment)));
  }
  const std::unique_ptr<Message> changed(message->New());
  changed->CopyFrom(*message);
  FUSION_RETURN_IF_ERROR(SetInSection("", absl::StripAsciiWhitespace(assignment.substr(0, equals)),
                                      absl::StripAsciiWhitespace(assignment.substr(equals + 1)),
                                      changed.get()));
  message->CopyFrom(*changed);
  return absl::OkStatus();
}

}  // namespace fusion::config
