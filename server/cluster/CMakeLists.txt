find_package(nlohmann_json REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(spdlog REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(NATS REQUIRED IMPORTED_TARGET GLOBAL libnats)

fusiond_library(server_cluster
  PUBLIC server_log
  PRIVATE config nlohmann_json::nlohmann_json OpenSSL::Crypto PkgConfig::NATS spdlog::spdlog
          ZLIB::ZLIB)
