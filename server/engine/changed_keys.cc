#include "server/engine/changed_keys.h"

#include <google/protobuf/util/message_differencer.h>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "config/fields.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

// `key` is one of ChangedKeys.
std::string ValueText(const google::protobuf::Message& message, const std::string& key) {
  const std::pair<std::string, std::string> path = absl::StrSplit(key, absl::MaxSplits('.', 1));
  const config::Field& field = *message.GetDescriptor()->FindFieldByName(path.first);
  if (!path.second.empty()) return ValueText(config::LoadMessage(message, field, 0), path.second);
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  if (!field.is_repeated()) {
    return reflection.HasField(message, &field) ? config::LoadText(message, field, 0) : "unset";
  }
  std::vector<std::string> items(reflection.FieldSize(message, &field));
  if (config::IsSection(field)) return absl::StrCat(items.size(), " entries");
  for (int index = 0; index < std::ssize(items); ++index) {
    items[index] = core::Quoted(config::LoadText(message, field, index));
  }
  return absl::StrCat("[", absl::StrJoin(items, ", "), "]");
}

}  // namespace

std::vector<std::string> ChangedKeys(const google::protobuf::Message& before,
                                     const google::protobuf::Message& after) {
  std::vector<std::string> keys;
  for (int i = 0; i < before.GetDescriptor()->field_count(); ++i) {
    const config::Field* field = before.GetDescriptor()->field(i);
    if (config::IsSection(*field) && !field->is_repeated()) {
      for (const std::string& key : ChangedKeys(config::LoadMessage(before, *field, 0),
                                                config::LoadMessage(after, *field, 0))) {
        keys.push_back(config::ChildKey(field->name(), key));
      }
    } else if (!google::protobuf::util::MessageDifferencer().CompareWithFields(before, after,
                                                                               {field}, {field})) {
      keys.push_back(field->name());
    }
  }
  return keys;
}

std::string DescribeChanges(const google::protobuf::Message& before,
                            const google::protobuf::Message& after) {
  return absl::StrJoin(
      ChangedKeys(before, after), ", ", [&](std::string* out, const std::string& key) {
        absl::StrAppend(out, key, " from ", ValueText(before, key), " to ", ValueText(after, key));
      });
}

}  // namespace fusion::server
