find_package(hwy REQUIRED)

fusiond_library(core_fusion_kernels PRIVATE hwy::hwy)
