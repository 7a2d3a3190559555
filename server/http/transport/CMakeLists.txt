find_package(Boost REQUIRED)
find_package(OpenSSL REQUIRED)

fusiond_library(http_transport
  PUBLIC server_port absl::strings absl::flat_hash_map
  PRIVATE Boost::headers OpenSSL::SSL Threads::Threads)
