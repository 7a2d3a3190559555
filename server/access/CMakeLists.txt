find_package(OpenSSL 3 REQUIRED)

fusiond_library(server_access PUBLIC core_model OpenSSL::SSL PRIVATE config)
