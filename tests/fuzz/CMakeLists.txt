fusiond_add_folders()
