# shellcheck shell=bash
# Runs the tests: plain, under sanitizers, and fuzzed.

# The project does not ship the public tables. The path must be absolute, since each test runs in a
# folder of its own.
find_public_tables() {
  FUSIOND_DATA=$(realpath --canonicalize-missing "${FUSIOND_DATA:-../shared/data}")
  export FUSIOND_DATA
  if [ -d "$FUSIOND_DATA" ]; then
    echo "The tests on public tables read $FUSIOND_DATA." >&2
  else
    echo "The tests on public tables are skipped, since $FUSIOND_DATA is absent." \
      "Set FUSIOND_DATA to their folder." >&2
  fi
}

# run_tests FOLDER [CTEST OPTIONS...]
run_tests() {
  find_public_tables
  ctest --test-dir "$1" --parallel "$(nproc)" --output-on-failure --no-tests=error "${@:2}"
}

# test_sanitized [address|thread]
test_sanitized() {
  if [ "$1" != thread ]; then
    build_in build-address -DFUSIOND_SANITIZE=address,undefined -- all
    UBSAN_OPTIONS=print_stacktrace=1 run_tests build-address
  fi
  if [ "$1" != address ]; then
    # The sanitizer cannot see the locks inside Debian's gRPC, so it reads the engine alone.
    build_in build-thread -DFUSIOND_SANITIZE=thread -- engine_test
    TSAN_OPTIONS="halt_on_error=1 suppressions=$PWD/tests/server/engine/thread_sanitizer.txt" \
      run_tests build-thread -L engine_test
  fi
}

# run_fuzzers [SECONDS [NAMES...]]. Each keeps what it has found in build-fuzz/corpus for its next
# run, and leaves an input that fails in build-fuzz.
run_fuzzers() {
  local seconds=${1:-600} names=("${@:2}") name
  if [ ${#names[@]} -eq 0 ]; then
    mapfile -t names < <(basename -s _fuzzer.cc tests/fuzz/*/*_fuzzer.cc)
  fi
  build_in build-fuzz -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ -DFUSIOND_FUZZ=ON \
    -DFUSIOND_SANITIZE=address,undefined -- "${names[@]/%/_fuzzer}"
  for name in "${names[@]}"; do
    mkdir -p "build-fuzz/corpus/$name"
    [ "$name" != config ] || cp config/*.yaml tests/config/bad/*.yaml build-fuzz/corpus/config
    [ ! -d "tests/fuzz/$name/seeds" ] || cp "tests/fuzz/$name/seeds"/* "build-fuzz/corpus/$name"
    # With this many features, the entropic schedule would take most of the time.
    "build-fuzz/bin/${name}_fuzzer" -max_total_time="$seconds" -timeout=60 -len_control=0 \
      -entropic=0 -artifact_prefix="build-fuzz/$name-" "build-fuzz/corpus/$name"
  done
}
