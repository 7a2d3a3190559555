#include "server/http/proto_comments.h"

#include <google/protobuf/descriptor.pb.h>

#include <string_view>
#include <utility>

#include "absl/strings/ascii.h"

namespace fusion::server {
namespace {

constexpr std::pair<std::string_view, std::string_view> kCommentedProtos[] = {
#include "commented_protos.inc"
};

template <typename Declaration>
std::string CommentAbove(const Declaration* declaration) {
  google::protobuf::SourceLocation place;
  if (declaration == nullptr || !declaration->GetSourceLocation(&place)) return "";
  // Each line starts with a space, and of a run of whitespace the last stays.
  absl::RemoveExtraAsciiWhitespace(&place.leading_comments);
  return place.leading_comments;
}

}  // namespace

ProtoComments::ProtoComments() {
  const std::string_view bytes = kCommentedProtos[0].second;
  google::protobuf::FileDescriptorSet files;
  files.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()));
  for (const google::protobuf::FileDescriptorProto& file : files.file()) pool_.BuildFile(file);
}

std::string ProtoComments::Of(const google::protobuf::Descriptor& message) const {
  return CommentAbove(pool_.FindMessageTypeByName(message.full_name()));
}

std::string ProtoComments::Of(const google::protobuf::FieldDescriptor& field) const {
  return CommentAbove(pool_.FindFieldByName(field.full_name()));
}

std::string ProtoComments::Of(const google::protobuf::EnumDescriptor& type) const {
  return CommentAbove(pool_.FindEnumTypeByName(type.full_name()));
}

std::string ProtoComments::Of(const google::protobuf::EnumValueDescriptor& value) const {
  return CommentAbove(pool_.FindEnumValueByName(value.full_name()));
}

std::string ProtoComments::Of(const google::protobuf::MethodDescriptor& method) const {
  return CommentAbove(pool_.FindMethodByName(method.full_name()));
}

}  // namespace fusion::server
