#ifndef SERVER_ENGINE_CHANGED_KEYS_H_
#define SERVER_ENGINE_CHANGED_KEYS_H_

#include <google/protobuf/message.h>

#include <string>
#include <vector>

namespace fusion::server {

// The keys, such as "limits.max_streams", whose values differ in two messages of one type.
std::vector<std::string> ChangedKeys(const google::protobuf::Message& before,
                                     const google::protobuf::Message& after);

// Such as "quorum from 1 to 2, hold from unset to 1m". Empty if nothing differs.
std::string DescribeChanges(const google::protobuf::Message& before,
                            const google::protobuf::Message& after);

}  // namespace fusion::server

#endif  // SERVER_ENGINE_CHANGED_KEYS_H_
