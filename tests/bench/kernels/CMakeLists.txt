fusiond_library(kernel_speed PRIVATE core_fusion_math core_model)
# The plain loops get the best that the optimiser can do for any processor of this kind.
target_compile_options(kernel_speed PRIVATE -O3)
