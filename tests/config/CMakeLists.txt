find_package(nlohmann_json REQUIRED)

fusiond_test(config_test config nlohmann_json::nlohmann_json)
fusiond_node_tests()
