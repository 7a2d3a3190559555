#ifndef SERVER_GRPC_BACKEND_H_
#define SERVER_GRPC_BACKEND_H_

#include <grpcpp/support/status.h>

#include "absl/status/status.h"
#include "server/access/access.h"
#include "server/engine/engine.h"
#include "server/grpc/open_calls.h"

namespace fusion::server {

// What every call works with.
struct Backend {
  Engine& engine;
  const Access& access;
  OpenCalls calls;
  size_t max_message_bytes;
};

// The two libraries number their codes alike.
inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), static_cast<std::string>(status.message())};
}

}  // namespace fusion::server

#endif  // SERVER_GRPC_BACKEND_H_
