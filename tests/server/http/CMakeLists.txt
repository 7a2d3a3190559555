fusiond_node_tests()
fusiond_python_tests()
