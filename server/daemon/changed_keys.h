#ifndef SERVER_DAEMON_CHANGED_KEYS_H_
#define SERVER_DAEMON_CHANGED_KEYS_H_

#include <google/protobuf/message.h>

#include <string>
#include <vector>

namespace fusion::server {

// The keys, such as "limits.max_streams", whose values differ in two messages of one type.
std::vector<std::string> ChangedKeys(const google::protobuf::Message& before,
                                     const google::protobuf::Message& after);

}  // namespace fusion::server

#endif  // SERVER_DAEMON_CHANGED_KEYS_H_
