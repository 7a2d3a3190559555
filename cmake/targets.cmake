# One target per folder. Each takes every .cc file of its folder.

# Enters each folder below this one that has a CMakeLists.txt.
function(fusiond_add_folders)
  file(GLOB lists CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    if(FUSIOND_TESTS OR NOT folder STREQUAL "tests")
      add_subdirectory(${folder})
    endif()
  endforeach()
endfunction()

# Parsing the headers of protobuf, gRPC and Boost costs more than compiling our code, so a folder
# is compiled as one unit. Names in unnamed namespaces must therefore differ within a folder. A
# source with the property SKIP_UNITY_BUILD_INCLUSION stays apart.
function(fusiond_configure target)
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  target_sources(${target} PRIVATE ${sources})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-missing-field-initializers -Werror)
  if(NOT target MATCHES "${FUSIOND_SPLIT}")
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endfunction()

# fusiond_library(name [PUBLIC libraries...] [PRIVATE libraries...])
function(fusiond_library name)
  add_library(${name} STATIC)
  fusiond_configure(${name})
  target_link_libraries(${name} ${ARGN})
  set_property(GLOBAL APPEND PROPERTY FUSIOND_LIBRARIES ${name})
endfunction()

# fusiond_program(name libraries...)
function(fusiond_program name)
  add_executable(${name})
  fusiond_configure(${name})
  target_link_libraries(${name} PRIVATE ${ARGN})
endfunction()

# fusiond_test(name libraries...)
function(fusiond_test name)
  fusiond_program(${name} test_support GTest::gmock GTest::gtest_main ${ARGN})
  # Tests call optimised libraries. Their own code is not worth the optimiser's time.
  target_compile_options(${name} PRIVATE -O0)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES TIMEOUT 600 LABELS ${name})
endfunction()

# fusiond_fuzzer(name libraries...). Under FUSIOND_FUZZ it is a libFuzzer program. Otherwise it is
# only compiled, so that the linters read it and it cannot rot.
function(fusiond_fuzzer name)
  if(FUSIOND_FUZZ)
    fusiond_program(${name} ${ARGN})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    fusiond_library(${name} PRIVATE ${ARGN})
    target_compile_options(${name} PRIVATE -O0)
  endif()
endfunction()

# One test for each *.test.js of the folder. They drive the programs from outside.
function(fusiond_node_tests)
  file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} *.test.js)
  foreach(script IN LISTS scripts)
    add_test(NAME ${script} COMMAND node ${script} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${script} PROPERTIES TIMEOUT 900 LABELS node SKIP_RETURN_CODE 77
                         ENVIRONMENT FUSIOND_BUILD=${PROJECT_BINARY_DIR})
  endforeach()
endfunction()

# The same for each *_test.py. FUSIOND_PYTHON is Debian's own, which sees Debian's libraries.
set(FUSIOND_PYTHON /usr/bin/python3 CACHE FILEPATH "The Python that runs the tests")
function(fusiond_python_tests)
  file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} *_test.py)
  set(environment FUSIOND_BUILD=${PROJECT_BINARY_DIR} PYTHONPATH=python:tests/support/python)
  foreach(script IN LISTS scripts)
    add_test(NAME ${script} COMMAND ${FUSIOND_PYTHON} ${script}
             WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${script} PROPERTIES TIMEOUT 900 LABELS python SKIP_RETURN_CODE 77
                         ENVIRONMENT "${environment}")
  endforeach()
endfunction()
