# Compiler and linker flags for every target.

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# A fused multiply-add that the compiler chose would make results depend on the optimiser.
add_compile_options(-ffp-contract=off -fno-math-errno)

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${CCACHE})
endif()

find_program(MOLD mold)
if(MOLD AND NOT FUSIOND_SANITIZE)
  add_link_options(-fuse-ld=mold)
endif()

if(FUSIOND_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -DNDEBUG -fno-omit-frame-pointer")
  add_compile_options(-fsanitize=${FUSIOND_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${FUSIOND_SANITIZE})
endif()
if(FUSIOND_SANITIZE STREQUAL "thread")
  # With this, protobuf's headers would give maps another layout than its library has.
  add_compile_options(-U__SANITIZE_THREAD__)
endif()
if(FUSIOND_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
