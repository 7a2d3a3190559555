fusiond_add_folders()

find_package(CLI11 REQUIRED)

fusiond_program(fusiond server_daemon CLI11::CLI11)
# It only reads the command line, and CLI11 is slow to optimise.
target_compile_options(fusiond PRIVATE -O0)

# A write is allocated on one thread and freed on another, which the C library's allocator does
# slowly. The sanitizers bring their own.
find_library(JEMALLOC jemalloc)
if(JEMALLOC AND NOT FUSIOND_SANITIZE)
  target_link_libraries(fusiond PRIVATE ${JEMALLOC})
endif()
