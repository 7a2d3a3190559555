fusiond_python_tests()
