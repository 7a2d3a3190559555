fusiond_fuzzer(config_fuzzer config)
