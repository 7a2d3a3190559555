# shellcheck shell=bash
# Runs CMake and Ninja.

# build_in FOLDER [CMAKE OPTIONS...] -- TARGETS...
build_in() {
  local folder=$1 options=()
  shift
  while [ "$1" != -- ]; do
    options+=("$1")
    shift
  done
  shift
  if [ ! -f "$folder/build.ninja" ] || [ "$(cat "$folder/.options" 2>/dev/null)" != "${options[*]}" ]; then
    cmake -S . -B "$folder" -G Ninja --log-level=WARNING "${options[@]}" >&2
    echo "${options[*]}" >"$folder/.options"
  fi
  cmake --build "$folder" --parallel "$(nproc)" --target "$@" >&2
}

# The programs alone need none of the test libraries.
build_programs() {
  local tests=OFF
  grep -qs '^FUSIOND_TESTS:BOOL=ON' build/CMakeCache.txt && tests=ON
  need build
  build_in build "-DFUSIOND_TESTS=$tests" -- fusiond fusionctl
}

# From a copy, since setuptools leaves files in the source folder and packs stale ones later.
build_wheel() {
  rm -rf build/wheel
  mkdir -p build/wheel
  cp -r python/pyproject.toml python/fusiond build/wheel
  /usr/bin/python3 -m pip wheel --quiet --no-index --no-build-isolation --no-deps --wheel-dir build \
    ./build/wheel
  ls build/fusiond-*.whl
}
