find_package(Eigen3 REQUIRED NO_MODULE)

fusiond_library(core_fusion_experts PUBLIC core_fusion_sensors PRIVATE Eigen3::Eigen)
# Eigen is slow to compile, and this file seldom changes.
set_source_files_properties(cholesky.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
