#ifndef SERVER_HTTP_ROUTES_H_
#define SERVER_HTTP_ROUTES_H_

#include <span>

#include "absl/strings/string_view.h"
#include "fusion/v1/daemon_config.pb.h"
#include "server/http/transport/message.h"

namespace fusion::server {

struct HttpCall;

// What serves a route, and what the OpenAPI document says of it.
struct Endpoint {
  using MessageType = const google::protobuf::Descriptor* (*)();

  Admission (*admit)(const HttpHead& head, const HttpCall& call);
  // These two are left empty for an RPC, which has its name and its comment in the proto file.
  absl::string_view name;
  absl::string_view summary;
  // Of the answer. Empty if that has no body.
  absl::string_view content_type = "application/json";
  // Null where it is no message.
  MessageType request = nullptr;
  MessageType response = nullptr;
  // The content type of a body that is no JSON.
  absl::string_view body_type;
};

struct Route {
  absl::string_view method;
  // {group} and {sensor} fill the request's fields of those names.
  absl::string_view path;
  // The least that a caller needs to get as far as sending a body. With ROLE_NONE, the route is
  // open to all and tells nothing of any group.
  v1::Role role;
  Endpoint endpoint;
};

// Everything that is served over HTTP.
std::span<const Route> Routes();

}  // namespace fusion::server

#endif  // SERVER_HTTP_ROUTES_H_
