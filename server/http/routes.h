#ifndef SERVER_HTTP_ROUTES_H_
#define SERVER_HTTP_ROUTES_H_

#include <span>

#include "absl/strings/string_view.h"
#include "fusion/v1/daemon_config.pb.h"
#include "server/http/transport/message.h"

namespace fusion::server {

struct HttpCall;

struct Route {
  absl::string_view method;
  // {group} and {sensor} fill the request's fields of those names.
  absl::string_view path;
  // The least that a caller needs to get as far as sending a body. With ROLE_NONE, the route is
  // open to all and tells nothing of any group.
  v1::Role role;
  Admission (*admit)(const HttpHead& head, const HttpCall& call);
};

// Everything that is served over HTTP.
std::span<const Route> Routes();

}  // namespace fusion::server

#endif  // SERVER_HTTP_ROUTES_H_
