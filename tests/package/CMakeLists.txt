# A sanitized library would need the same flags in the program that links it.
if(NOT FUSIOND_SANITIZE)
  fusiond_node_tests()
endif()

# Never built here. It shows the examples to the linters.
file(GLOB examples ${PROJECT_SOURCE_DIR}/client/examples/embedded/*.cc)
add_library(embedded_examples OBJECT EXCLUDE_FROM_ALL ${examples})
target_link_libraries(embedded_examples PRIVATE core)
