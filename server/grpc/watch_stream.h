#ifndef SERVER_GRPC_WATCH_STREAM_H_
#define SERVER_GRPC_WATCH_STREAM_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "fusion/v1/service.pb.h"
#include "server/grpc/backend.h"

namespace fusion::server {

using WatchReactor = grpc::ServerWriteReactor<grpc::ByteBuffer>;

// Serves one call of WatchDecisions. It asks the engine for more only when its last message has
// left, so a watcher that stops reading holds one message and delays nobody. The reactor frees
// itself.
WatchReactor* ServeWatch(Backend& backend, const grpc::CallbackServerContext& context,
                         const grpc::ByteBuffer& request);

}  // namespace fusion::server

#endif  // SERVER_GRPC_WATCH_STREAM_H_
