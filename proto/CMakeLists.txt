find_package(PkgConfig REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

set(out ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${out})
file(GLOB_RECURSE protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.proto)

foreach(proto IN LISTS protos)
  string(REGEX REPLACE "\\.proto$" "" stem ${out}/${proto})
  add_custom_command(
    OUTPUT ${stem}.pb.cc ${stem}.pb.h
    COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${out} ${proto}
    DEPENDS ${proto})
  list(APPEND message_sources ${stem}.pb.cc)
endforeach()

add_library(messages STATIC ${message_sources})
target_include_directories(messages SYSTEM PUBLIC $<BUILD_INTERFACE:${out}>)
target_link_libraries(messages PUBLIC protobuf::libprotobuf)

set(stem ${out}/fusion/v1/service.grpc)
add_custom_command(
  OUTPUT ${stem}.pb.cc ${stem}.pb.h
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --grpc_out=${out}
          --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} fusion/v1/service.proto
  DEPENDS fusion/v1/service.proto)
add_library(service_stubs STATIC ${stem}.pb.cc)
target_link_libraries(service_stubs PUBLIC messages PkgConfig::GRPC absl::synchronization)
