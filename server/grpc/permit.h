#ifndef SERVER_GRPC_PERMIT_H_
#define SERVER_GRPC_PERMIT_H_

#include <grpcpp/server_context.h>

#include <memory>

#include "absl/status/statusor.h"
#include "server/access/access.h"

namespace fusion::server {

// The rights of one call. They follow a reload, so a token that was taken away ends its streams.
// Not thread-safe.
class Permit {
 public:
  Permit(const Access& access, const grpc::CallbackServerContext& context);

  // Each is the method of Caller. Between reloads they take no lock.
  absl::Status May(const google::protobuf::Message& request);
  absl::Status May(v1::Role role, absl::string_view group);
  absl::Status Has(v1::Role role);

  // Only after one of those has said yes.
  const std::shared_ptr<const Caller>& caller() const { return *caller_; }

 private:
  absl::Status Renew();

  const Access& access_;
  Credentials credentials_;
  uint64_t generation_;
  absl::StatusOr<std::shared_ptr<const Caller>> caller_;
};

}  // namespace fusion::server

#endif  // SERVER_GRPC_PERMIT_H_
