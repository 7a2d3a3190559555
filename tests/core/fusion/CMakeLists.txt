find_package(hwy REQUIRED)

fusiond_test(fusion_test core client_simulator hwy::hwy)
