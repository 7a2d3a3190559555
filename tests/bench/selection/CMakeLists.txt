fusiond_add_folders()

fusiond_program(selection_bench trie_speed core_selection)
