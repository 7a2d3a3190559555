find_library(ROCKSDB rocksdb REQUIRED)
fusiond_library(server_store PUBLIC core PRIVATE ${ROCKSDB})
