add_library(failing_sync MODULE)
fusiond_configure(failing_sync)
set_target_properties(failing_sync PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
