#ifndef SERVER_GRPC_PORT_SECURITY_H_
#define SERVER_GRPC_PORT_SECURITY_H_

#include <grpcpp/security/server_credentials.h>

#include <memory>

#include "server/access/access.h"

namespace fusion::server {

// Plain text, or TLS with whichever certificate `access` has when a client connects. `access` must
// outlive the server, and the result must too.
std::shared_ptr<grpc::ServerCredentials> PortSecurity(const Access& access);

}  // namespace fusion::server

#endif  // SERVER_GRPC_PORT_SECURITY_H_
