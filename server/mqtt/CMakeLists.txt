find_package(nlohmann_json REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(spdlog REQUIRED)
pkg_check_modules(MOSQUITTO REQUIRED IMPORTED_TARGET GLOBAL libmosquitto>=2)

fusiond_library(server_mqtt
  PUBLIC server_engine server_metrics
  PRIVATE config nlohmann_json::nlohmann_json OpenSSL::SSL PkgConfig::MOSQUITTO server_access
          spdlog::spdlog)
