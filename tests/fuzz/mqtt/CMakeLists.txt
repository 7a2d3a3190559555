find_package(nlohmann_json REQUIRED)
fusiond_fuzzer(mqtt_fuzzer config nlohmann_json::nlohmann_json)
# The rest of the bridge would bring the whole engine with it.
if(FUSIOND_FUZZ)
  target_sources(mqtt_fuzzer PRIVATE ${PROJECT_SOURCE_DIR}/server/mqtt/payload.cc)
endif()
