find_package(hwy REQUIRED)

fusiond_test(fusion_test core core_fusion_methods client_simulator hwy::hwy)
