fusiond_test(cluster_test test_daemon test_nats test_workload)
add_dependencies(cluster_test fusionctl)
fusiond_node_tests()
