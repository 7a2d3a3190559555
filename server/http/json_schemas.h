#ifndef SERVER_HTTP_JSON_SCHEMAS_H_
#define SERVER_HTTP_JSON_SCHEMAS_H_

#include <google/protobuf/descriptor.h>

#include <nlohmann/json.hpp>

#include "server/http/proto_comments.h"

namespace fusion::server {

// Describes messages in OpenAPI 3.0's dialect of JSON Schema: an answer as config::ToJson writes
// it, and a request in the usual one of the forms that config::FromJson reads.
class JsonSchemas {
 public:
  using Json = nlohmann::json;

  enum class Side { kRequest, kAnswer };

  explicit JsonSchemas(const ProtoComments* comments) : comments_(*comments) {}

  // A reference to the message's entry in components(), which is made if it is missing.
  Json Reference(const google::protobuf::Descriptor& message, Side side);
  // The fields of the message under their keys.
  Json Properties(const google::protobuf::Descriptor& message, Side side);

  const Json& components() const { return components_; }

 private:
  Json EnumReference(const google::protobuf::EnumDescriptor& type);
  // Of one value, even if the field is a list.
  Json OfValue(const google::protobuf::FieldDescriptor& field, Side side);
  Json OfField(const google::protobuf::FieldDescriptor& field, Json value) const;

  const ProtoComments& comments_;
  Json components_ = Json::object();
};

}  // namespace fusion::server

#endif  // SERVER_HTTP_JSON_SCHEMAS_H_
