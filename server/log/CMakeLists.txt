fusiond_add_folders()
fusiond_library(server_log PUBLIC server_runtime server_store)
