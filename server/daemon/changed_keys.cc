#include "server/daemon/changed_keys.h"

#include <google/protobuf/util/message_differencer.h>

#include "config/fields.h"

namespace fusion::server {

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

}  // namespace fusion::server
