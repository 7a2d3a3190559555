cmake_minimum_required(VERSION 3.25)
project(fusiond VERSION 1.1.0 LANGUAGES C CXX)

option(FUSIOND_TESTS "Build the tests and the benchmarks" ON)
option(FUSIOND_FUZZ "Link the fuzz targets with libFuzzer; needs Clang" OFF)
set(FUSIOND_SANITIZE "" CACHE STRING "A value for -fsanitize=, such as address,undefined")
set(FUSIOND_SPLIT "^$" CACHE STRING "Targets that match are compiled file by file, not as a unit")

include(GNUInstallDirs)
include(cmake/toolchain.cmake)
include(cmake/targets.cmake)
include(cmake/embed.cmake)

find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(Protobuf REQUIRED)

enable_testing()
fusiond_add_folders()

add_custom_target(layers COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR}
                                 -P ${PROJECT_SOURCE_DIR}/cmake/layers.cmake)
add_dependencies(core layers)

include(cmake/install.cmake)
