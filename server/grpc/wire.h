// Messages from and to bytes. gRPC could do this itself, but it answers a request that it cannot
// parse with a bare UNIMPLEMENTED, and in a stream passes it off as the end.

#ifndef SERVER_GRPC_WIRE_H_
#define SERVER_GRPC_WIRE_H_

#include <google/protobuf/message.h>
#include <grpcpp/support/byte_buffer.h>

#include "absl/status/status.h"

namespace fusion::server {

// `max_bytes` is limits.max_message_bytes. A copy of a ByteBuffer shares its bytes.
absl::Status Unpack(grpc::ByteBuffer bytes, size_t max_bytes, google::protobuf::Message& request);

// Replaces what `bytes` held.
absl::Status Pack(const google::protobuf::Message& reply, grpc::ByteBuffer& bytes);

}  // namespace fusion::server

#endif  // SERVER_GRPC_WIRE_H_
