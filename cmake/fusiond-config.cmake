# find_package(fusiond) gives fusiond::core. The component `client` adds fusiond::client.

include(CMakeFindDependencyMacro)

find_dependency(absl)
find_dependency(Protobuf)
find_dependency(hwy)
find_dependency(Eigen3 NO_MODULE)
include(${CMAKE_CURRENT_LIST_DIR}/fusiond-core.cmake)

if(client IN_LIST fusiond_FIND_COMPONENTS)
  find_dependency(yaml-cpp)
  find_dependency(nlohmann_json)
  find_dependency(PkgConfig)
  pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET grpc++)
  include(${CMAKE_CURRENT_LIST_DIR}/fusiond-client.cmake)
  set(fusiond_client_FOUND TRUE)
endif()
