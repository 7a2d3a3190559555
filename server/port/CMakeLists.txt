fusiond_library(server_port PUBLIC config)
