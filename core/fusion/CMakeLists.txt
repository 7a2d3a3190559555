# These loops run for each sensor at each step, and gain from the compiler's own vectors.
if(CMAKE_BUILD_TYPE STREQUAL "Release" AND NOT FUSIOND_SANITIZE)
  add_compile_options(-O3)
endif()

fusiond_add_folders()
fusiond_library(core_fusion PUBLIC core_fusion_reporting)
