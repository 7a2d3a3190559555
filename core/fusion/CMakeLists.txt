fusiond_add_folders()
fusiond_library(core_fusion PUBLIC core_model)
