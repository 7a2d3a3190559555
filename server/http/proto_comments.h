#ifndef SERVER_HTTP_PROTO_COMMENTS_H_
#define SERVER_HTTP_PROTO_COMMENTS_H_

#include <google/protobuf/descriptor.h>

#include <string>

namespace fusion::server {

// The comments of the API's proto files, which are built into the program.
class ProtoComments {
 public:
  ProtoComments();

  // Each gives the comment above the declaration as one line, or nothing.
  std::string Of(const google::protobuf::Descriptor& message) const;
  std::string Of(const google::protobuf::FieldDescriptor& field) const;
  std::string Of(const google::protobuf::EnumDescriptor& type) const;
  std::string Of(const google::protobuf::EnumValueDescriptor& value) const;
  std::string Of(const google::protobuf::MethodDescriptor& method) const;

 private:
  google::protobuf::DescriptorPool pool_;
};

}  // namespace fusion::server

#endif  // SERVER_HTTP_PROTO_COMMENTS_H_
