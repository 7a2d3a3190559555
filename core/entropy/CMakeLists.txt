fusiond_library(core_entropy PUBLIC core_model absl::span)

# Counting is mostly population counts, which every x86 processor since 2008 does in one instruction.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(core_entropy PRIVATE -mpopcnt)
endif()
