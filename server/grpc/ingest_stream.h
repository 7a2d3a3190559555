#ifndef SERVER_GRPC_INGEST_STREAM_H_
#define SERVER_GRPC_INGEST_STREAM_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "server/grpc/backend.h"

namespace fusion::server {

using ByteStreamReactor = grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>;

// Serves one call of Stream. It reads on while earlier requests wait for the log, and replies in
// the order of the requests. When its window or the engine's queue is full it stops reading, and
// HTTP/2 pushes back on the sender. The reactor frees itself.
ByteStreamReactor* ServeIngestStream(Backend& backend, const grpc::CallbackServerContext& context);

}  // namespace fusion::server

#endif  // SERVER_GRPC_INGEST_STREAM_H_
