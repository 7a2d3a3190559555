find_package(yaml-cpp REQUIRED)
find_package(nlohmann_json REQUIRED)

fusiond_library(config PUBLIC core_model PRIVATE core yaml-cpp nlohmann_json::nlohmann_json)
