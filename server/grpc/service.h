#ifndef SERVER_GRPC_SERVICE_H_
#define SERVER_GRPC_SERVICE_H_

#include <grpcpp/impl/service_type.h>

#include <memory>

#include "server/grpc/backend.h"

namespace fusion::server {

// fusion.v1.FusionService: each call is checked against its caller's rights, and handed to the
// engine. `backend` must outlive it.
std::unique_ptr<grpc::Service> MakeFusionService(Backend& backend);

}  // namespace fusion::server

#endif  // SERVER_GRPC_SERVICE_H_
