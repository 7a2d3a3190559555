# shellcheck shell=bash
# The linters and formatters. The compiler checks types, with warnings as errors, in every build.

PRETTIER_FOLDERS=(client/examples deploy scripts server/web
  tests/config/manual.test.js tests/deploy tests/docs tests/end_to_end tests/package tests/server
  tests/support tests/upgrade)

project_files() {
  git ls-files --cached --others --exclude-standard -- "$@" | while read -r file; do
    [ ! -f "$file" ] || echo "$file"
  done
}

# Debian's own Python, since another on PATH would not see Debian's tools.
on_python_files() {
  project_files '*.py' | xargs /usr/bin/python3 -m "$@"
}

run_format() {
  project_files '*.cc' '*.h' | xargs clang-format -i
  npx buf format --write proto
  on_python_files black --quiet --line-length 100
  node scripts/settings_tables.js
  npx prettier --log-level warn --write "${PRETTIER_FOLDERS[@]}"
}

# Reads each unit that the build compiles, except the generated ones.
run_clang_tidy() {
  local folders
  folders=$(IFS='|' && echo "${*:-core|config|server|client|tests}")
  build_in build -DFUSIOND_TESTS=ON -- service_stubs
  sed -n 's/^ *"file": "\(.*\)",\{0,1\}$/\1/p' build/compile_commands.json |
    grep -E "^$PWD/(build/)?($folders)/(.*/)?(unity_0_cxx\.cxx|[^/]*\.cc)$" | sort -u |
    xargs -P "$(nproc)" -n 1 clang-tidy -p build --quiet --config-file=.clang-tidy \
      --header-filter="^$PWD/(core|config|server|client|tests)/" \
      --extra-arg=-Wno-unknown-warning-option --extra-arg=-Wno-ignored-optimization-argument \
      --extra-arg=-fno-caret-diagnostics
}

# Two classes of one name in one namespace compile and link, and then run each other's code.
check_type_names() {
  # shellcheck disable=SC2016 # awk expands these.
  project_files '*.h' | xargs awk '
    /^namespace .* \{/ { space = $2 }
    /^(class|struct) [A-Za-z0-9]+ .*\{/ {
      name = space "::" $2
      if (name in home) { print name " is in both " home[name] " and " FILENAME; twice = 1 }
      home[name] = FILENAME
    }
    END { exit twice }' >&2
}

run_lint() {
  check_type_names
  project_files '*.cc' '*.h' | xargs clang-format --dry-run --Werror
  project_files dev .ci/run '*.sh' | xargs shellcheck --external-sources
  on_python_files black --quiet --line-length 100 --check --diff
  on_python_files flake8
  /usr/bin/python3 -m mypy --config-file python/pyproject.toml --cache-dir build/mypy python/fusiond
  npx buf lint proto
  npx buf breaking proto --against proto/released.binpb
  npx buf format --diff --exit-code proto
  npx prettier --log-level warn --check "${PRETTIER_FOLDERS[@]}"
  npx eslint .
  npx tsc --project server/web
  run_clang_tidy "$@"
  echo "The linters found nothing." >&2
}
