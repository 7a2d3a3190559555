find_package(spdlog REQUIRED)
fusiond_library(server_engine PUBLIC core_model PRIVATE config server_cluster server_log spdlog::spdlog)
