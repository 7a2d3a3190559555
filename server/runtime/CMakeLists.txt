find_package(Boost REQUIRED)
fusiond_library(server_runtime PUBLIC core_model absl::any_invocable PRIVATE Boost::headers Threads::Threads)
# The thread sanitizer cannot follow fences. Asio's mutexes order the same memory.
if(FUSIOND_SANITIZE STREQUAL "thread")
  target_compile_definitions(server_runtime PRIVATE BOOST_ASIO_DISABLE_FENCED_BLOCK)
endif()
