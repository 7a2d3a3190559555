#ifndef SERVER_HTTP_REMOTE_WRITE_ROUTE_H_
#define SERVER_HTTP_REMOTE_WRITE_ROUTE_H_

#include "server/http/call.h"
#include "server/http/transport/message.h"

namespace fusion::server {

// Prometheus remote write 1.0. Every valid sample is kept. The answer is 503 if any group asks for
// the request to be sent again, else a 4xx with the first cause if anything was refused, else 204.
Admission ServeRemoteWrite(const HttpHead& head, const HttpCall& call);

}  // namespace fusion::server

#endif  // SERVER_HTTP_REMOTE_WRITE_ROUTE_H_
