fusiond_node_tests()
