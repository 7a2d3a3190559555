# shellcheck shell=bash
# Installs what scripts/packages.txt and package.json list.

is_debian_12() {
  grep -qx 'ID=debian' /etc/os-release 2>/dev/null && grep -qx 'VERSION_ID="12"' /etc/os-release
}

apt_as_root() {
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  [ "$(id -u)" -eq 0 ] || as_root=(sudo "${as_root[@]}")
  "${as_root[@]}" apt-get "$@" >&2
}

# need PURPOSE...: makes sure that the packages for these purposes are there. It never removes one.
need() {
  local purpose package program installed missing=()
  # shellcheck disable=SC2016 # dpkg-query expands these.
  installed=$(dpkg-query -W -f='${db:Status-Status} ${Package}\n' 2>/dev/null || true)
  while read -r purpose package program; do
    [[ " $* " == *" $purpose "* ]] || continue
    [ -n "$program" ] && command -v "$program" >/dev/null && continue
    grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
  done <scripts/packages.txt
  [ ${#missing[@]} -gt 0 ] || return 0

  if ! is_debian_12; then
    echo "This is not Debian 12, so nothing is installed for you." >&2
    echo "The build needs your system's versions of: ${missing[*]}" >&2
    return 0
  fi
  echo "Installing the missing packages: ${missing[*]}" >&2
  apt_as_root update -qq
  apt_as_root install -qq --yes --no-remove --no-install-recommends "${missing[@]}"
}

# need_unpacked PACKAGE: puts a package's programs on PATH without installing it, since installing
# would start its service on this machine. One of the programs must have the package's name.
need_unpacked() {
  local folder=$PWD/build/unpacked/$1
  PATH=$PATH:$folder/usr/bin:$folder/usr/sbin
  command -v "$1" >/dev/null && return 0
  if ! is_debian_12; then
    echo "The tests need the programs of your system's $1 package on PATH." >&2
    return 0
  fi
  echo "Unpacking $1 into $folder" >&2
  apt-cache show "$1" >/dev/null 2>&1 || apt_as_root update -qq
  mkdir -p "$folder"
  (cd "$folder" && apt-get download -qq "$1" && dpkg-deb --extract ./*.deb . && rm ./*.deb)
}

need_node_modules() {
  cmp -s package-lock.json node_modules/.installed-lock.json && return 0
  npm ci --ignore-scripts --no-audit --no-fund >&2
  cp package-lock.json node_modules/.installed-lock.json
}
