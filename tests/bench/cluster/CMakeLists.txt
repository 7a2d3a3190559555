fusiond_program(cluster_bench client_simulator test_daemon test_nats)
# It mostly waits for the daemons.
target_compile_options(cluster_bench PRIVATE -O1)
