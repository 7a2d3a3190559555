fusiond_library(client_api PUBLIC core_model PRIVATE config service_stubs absl::random_random)
