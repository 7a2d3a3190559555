#ifndef SERVER_ACCESS_CALLER_H_
#define SERVER_ACCESS_CALLER_H_

#include <google/protobuf/message.h>

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

// Someone whom Access has recognised, and what they may do. Immutable.
//
// A refusal is PERMISSION_DENIED (HTTP's 403), or UNAUTHENTICATED (401) for the anonymous caller,
// whom a token could help. It never tells whether a group exists.
class Caller {
 public:
  // The anonymous caller has an empty name. With no `groups`, the role holds for all.
  Caller(std::string name, v1::Role role, std::vector<std::string> groups);

  // Whether the caller may make this request, which is that of any RPC. This is the one place that
  // knows which role each needs. The answer to ListGroups must still be filtered with Sees.
  absl::Status May(const google::protobuf::Message& request) const;
  absl::Status May(v1::Role role, absl::string_view group) const;
  // For what spans groups, such as the metrics. Filter the answer with Sees.
  absl::Status Has(v1::Role role) const;

  bool Sees(absl::string_view group) const;
  bool SeesAllGroups() const;

 private:
  std::string name_;
  v1::Role role_;
  std::vector<std::string> groups_;
};

}  // namespace fusion::server

#endif  // SERVER_ACCESS_CALLER_H_
