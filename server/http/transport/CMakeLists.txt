find_package(Boost REQUIRED)
find_package(OpenSSL REQUIRED)

fusiond_library(http_transport
  PUBLIC server_port absl::strings absl::flat_hash_map
  PRIVATE Boost::headers OpenSSL::SSL Threads::Threads)
if(FUSIOND_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # The sanitizers' checks make GCC see an uninitialised optional in Beast's parser.
  target_compile_options(http_transport PRIVATE -Wno-maybe-uninitialized)
endif()
