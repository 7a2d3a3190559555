fusiond_library(client_advice PUBLIC client_table PRIVATE config)
