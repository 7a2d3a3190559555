fusiond_program(daemon_bench test_daemon client_simulator service_stubs
                kernel_speed trie_speed PkgConfig::SNAPPY)
add_dependencies(daemon_bench fusionctl)
