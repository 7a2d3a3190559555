// The OpenAPI 3.0 document, made from the table of routes and the proto files.

#ifndef SERVER_HTTP_OPENAPI_H_
#define SERVER_HTTP_OPENAPI_H_

#include "server/http/call.h"
#include "server/http/transport/message.h"

namespace fusion::server {

Admission ServeOpenApi(const HttpHead& head, const HttpCall& call);

}  // namespace fusion::server

#endif  // SERVER_HTTP_OPENAPI_H_
