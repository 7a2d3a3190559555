fusiond_test(cluster_test test_daemon test_nats test_workload)
add_dependencies(cluster_test fusionctl)
fusiond_node_tests()
set_tests_properties(tests/server/cluster/partitions.test.js PROPERTIES SKIP_RETURN_CODE 77)
