fusiond_add_folders()
fusiond_library(core PUBLIC core_accuracy core_journal core_stream core_fusion core_selection)
