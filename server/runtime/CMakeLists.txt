find_package(Boost REQUIRED)
fusiond_library(server_runtime PUBLIC core_model absl::any_invocable PRIVATE Boost::headers Threads::Threads)
