fusiond_library(test_nats PUBLIC server_cluster test_support)
target_compile_options(test_nats PRIVATE -O0)
