fusiond_test(selection_test core rapidcheck)
