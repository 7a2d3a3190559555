fusiond_library(client_replay PUBLIC client_api client_table core_model PRIVATE core)
