fusiond_library(test_support PUBLIC core_model GTest::gmock)
target_compile_definitions(test_support PRIVATE
  FUSIOND_SOURCE_FROM_BUILD="$<PATH:RELATIVE_PATH,${PROJECT_SOURCE_DIR},${PROJECT_BINARY_DIR}>")

fusiond_add_folders()
