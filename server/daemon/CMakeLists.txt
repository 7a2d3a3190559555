find_package(spdlog REQUIRED)

fusiond_library(server_daemon
  PUBLIC core_model
  PRIVATE config server_access server_engine server_grpc server_http server_mqtt spdlog::spdlog)
target_compile_definitions(server_daemon PRIVATE FUSIOND_VERSION="${PROJECT_VERSION}")
