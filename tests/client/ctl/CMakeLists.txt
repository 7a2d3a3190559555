find_package(nlohmann_json REQUIRED)

fusiond_test(fusionctl_test client_simulator test_daemon nlohmann_json::nlohmann_json)
add_dependencies(fusionctl_test fusionctl)
