#ifndef SERVER_GRPC_BACKEND_H_
#define SERVER_GRPC_BACKEND_H_

#include <grpcpp/support/status.h>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "config/values.h"
#include "server/access/access.h"
#include "server/engine/engine.h"
#include "server/grpc/open_calls.h"

namespace fusion::server {

// What every call works with.
struct Backend {
  absl::Status CheckSize(size_t message_bytes) const {
    if (message_bytes <= max_message_bytes) return absl::OkStatus();
    return absl::ResourceExhaustedError(
        absl::StrCat("the request has ", message_bytes, " bytes, and limits.max_message_bytes is ",
                     config::BytesText(max_message_bytes), "; send smaller batches"));
  }

  Engine& engine;
  const Access& access;
  OpenCalls calls;
  size_t max_message_bytes;
};

// The two libraries number their codes alike.
inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

}  // namespace fusion::server

#endif  // SERVER_GRPC_BACKEND_H_
