find_package(Eigen3 REQUIRED NO_MODULE)
find_package(hwy REQUIRED)

fusiond_library(core_fusion_math PUBLIC core_model PRIVATE Eigen3::Eigen hwy::hwy)
# Eigen and Highway are slow to compile, and these files seldom change.
set_source_files_properties(cholesky.cc kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
