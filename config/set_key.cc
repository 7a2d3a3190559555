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

Message* MutableEntryValue(const Field& map, const std::string& name, Message* message) {
  const google::protobuf::Reflection& access = *message->GetReflection();
  Message* entry = nullptr;
  for (int i = 0; i < access.FieldSize(*message, &map) && entry == nullptr; ++i) {
    if (EntryName(LoadMessage(*message, map, i)) == name) {
      entry = access.MutableRepeatedMessage(message, &map, i);
    }
  }
  if (entry == nullptr) entry = AddEntry(map, name, message);
  return StoreMessage(EntryValue(map), entry);
}

// `message` stands under the key `parent`, and `rest` is the remainder of the key.
absl::Status SetBelow(const std::string& parent, absl::string_view rest, absl::string_view text,
                      Message* message) {
  const std::string name(FirstPart(rest));
  const Field* field = message->GetDescriptor()->FindFieldByName(name);
  if (field == nullptr) return UnknownKey(*message->GetDescriptor(), parent, name);
  std::string key = ChildKey(parent, name);
  rest = absl::ClippedSubstr(rest, name.size() + 1);
  if (!IsSection(*field)) {
    if (!rest.empty()) return core::InvalidSetting(key, "takes a value, and has no keys under it");
    return SetValue(*field, key, text, message);
  }
  Message* section = nullptr;
  if (!field->is_repeated()) {
    section = StoreMessage(*field, message);
  } else if (field->is_map() && IsSection(EntryValue(*field))) {
    const std::string entry(LeadingName(*EntryValue(*field).message_type(), rest));
    if (entry.empty() || !IsUtf8(entry)) return core::InvalidSetting(key, "must be followed by .NAME.KEY");
    section = MutableEntryValue(*field, entry, message);
    key = ChildKey(key, entry);
    rest = absl::ClippedSubstr(rest, entry.size() + 1);
  } else {
    return core::InvalidSetting(key, "can only be set in a file");
  }
  if (rest.empty()) {
    const std::string example = ChildKey(key, section->GetDescriptor()->field(0)->name());
    return core::InvalidSetting(key, "is a section; set a key in it, such as " + example);
  }
  return SetBelow(key, rest, text, section);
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
  FUSION_RETURN_IF_ERROR(SetBelow("", absl::StripAsciiWhitespace(assignment.substr(0, equals)),
                                  absl::StripAsciiWhitespace(assignment.substr(equals + 1)),
                                  changed.get()));
  message->CopyFrom(*changed);
  return absl::OkStatus();
}

}  // namespace fusion::config
