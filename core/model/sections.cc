#include "core/model/sections.h"

#include <google/protobuf/duration.pb.h>

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "core/model/errors.h"

namespace fusion::core {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// Unsets in `base` what MergeFrom would join with the value in `top`.
void ClearWhatIsSet(const Message& top, Message* base) {
  const auto* reflection = top.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  reflection->ListFields(top, &fields);
  for (const FieldDescriptor* field : fields) {
    if (IsSection(*field) && !field->is_repeated()) {
      ClearWhatIsSet(reflection->GetMessage(top, field), reflection->MutableMessage(base, field));
    } else {
      reflection->ClearField(base, field);
    }
  }
}

}  // namespace

bool IsSection(const FieldDescriptor& field) {
  return field.message_type() != nullptr &&
         field.message_type() != google::protobuf::Duration::descriptor();
}

void Overlay(const Message& top, Message* base) {
  ClearWhatIsSet(top, base);
  base->MergeFrom(top);
}

absl::Status ClearSetting(absl::string_view key, Message* settings) {
  Message* section = settings;
  const std::vector<std::string> path = absl::StrSplit(key, '.');
  for (const std::string& part : path) {
    const FieldDescriptor* field = section->GetDescriptor()->FindFieldByName(part);
    if (field == nullptr) break;
    if (&part == &path.back()) {
      section->GetReflection()->ClearField(section, field);
      return absl::OkStatus();
    }
    if (!IsSection(*field) || field->is_repeated()) break;
    section = section->GetReflection()->MutableMessage(section, field);
  }
  return absl::InvalidArgumentError(absl::StrCat("cannot clear ", Quoted(key), ": no such key"));
}

}  // namespace fusion::core
