find_package(spdlog REQUIRED)
find_package(nlohmann_json REQUIRED)
fusiond_add_folders()

fusiond_library(server_http
  PUBLIC http_transport server_access server_engine server_metrics
  PRIVATE config server_remote_write server_web spdlog::spdlog nlohmann_json::nlohmann_json)
target_compile_definitions(server_http PRIVATE FUSIOND_VERSION="${PROJECT_VERSION}")

# The OpenAPI document quotes the protos' comments, which generated code leaves out.
file(GLOB protos CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/fusion/v1/*.proto)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${protos})
execute_process(
  COMMAND ${Protobuf_PROTOC_EXECUTABLE} -I ${PROJECT_SOURCE_DIR}/proto --include_imports
          --include_source_info --descriptor_set_out=${CMAKE_CURRENT_BINARY_DIR}/api.binpb ${protos}
  COMMAND_ERROR_IS_FATAL ANY)
fusiond_embed(server_http commented_protos.inc ${CMAKE_CURRENT_BINARY_DIR}/api.binpb)
