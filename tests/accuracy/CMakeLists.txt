fusiond_python_tests()
set_tests_properties(tests/accuracy/accuracy_test.py PROPERTIES SKIP_RETURN_CODE 77)
