fusiond_library(server_metrics PUBLIC core_model PRIVATE config)
target_compile_definitions(server_metrics PRIVATE FUSIOND_VERSION="${PROJECT_VERSION}")
