find_package(spdlog REQUIRED)
fusiond_add_folders()

fusiond_library(server_http
  PUBLIC http_transport server_access server_engine server_metrics
  PRIVATE config server_remote_write server_web spdlog::spdlog)
