find_library(ROCKSDB rocksdb REQUIRED)
find_package(spdlog REQUIRED)
fusiond_library(server_store PUBLIC core PRIVATE ${ROCKSDB} spdlog::spdlog)
