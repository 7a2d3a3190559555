fusiond_library(test_daemon PUBLIC test_support client_api)
target_compile_options(test_daemon PRIVATE -O0)
add_dependencies(test_daemon fusiond)
