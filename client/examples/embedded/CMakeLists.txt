# A project of its own, built against the installed package. See docs/embedding.md.
cmake_minimum_required(VERSION 3.25)
project(embedded LANGUAGES C CXX)

find_package(fusiond 1.0 REQUIRED COMPONENTS client)

add_executable(embedded embedded.cc)
target_link_libraries(embedded PRIVATE fusiond::core)

add_executable(ask ask.cc)
target_link_libraries(ask PRIVATE fusiond::client)
