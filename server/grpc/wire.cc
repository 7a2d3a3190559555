#include "server/grpc/wire.h"

#include <grpcpp/impl/codegen/proto_utils.h>

#include "absl/strings/str_cat.h"
#include "config/values.h"

namespace fusion::server {
namespace {

using Traits = grpc::SerializationTraits<google::protobuf::Message>;

}  // namespace

absl::Status Unpack(grpc::ByteBuffer bytes, size_t max_bytes, google::protobuf::Message& request) {
  if (bytes.Length() > max_bytes) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the request has ", bytes.Length(), " bytes, and limits.max_message_bytes is ",
                     config::BytesText(max_bytes), "; send smaller batches"));
  }
  if (Traits::Deserialize(&bytes, &request).ok()) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("the message is not a ", request.GetTypeName(),
                                                 ", or a name in it is not UTF-8"));
}

absl::Status Pack(const google::protobuf::Message& reply, grpc::ByteBuffer& bytes) {
  bytes.Clear();
  if (bool owned = false; Traits::Serialize(reply, &bytes, &owned).ok()) return absl::OkStatus();
  return absl::InternalError("the reply is too large to send");
}

}  // namespace fusion::server
