find_package(spdlog REQUIRED)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

fusiond_library(server_grpc
  PUBLIC core_model
  PRIVATE config server_access server_engine server_port service_stubs spdlog::spdlog ${GRPC_REFLECTION})
