#!/usr/bin/env bash
# package.sh BUILD OUT: packs the programs in BUILD/bin into OUT/fusiond_VERSION_ARCHITECTURE.deb.
set -euo pipefail
programs=$(realpath "$1/bin")
out=$(realpath "$2")
cd "$(dirname "$0")/.."
umask 022

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/fusiond

install -D --strip -t "$root/usr/bin" "$programs/fusiond" "$programs/fusionctl"
install -D -m 644 -t "$root/etc/fusiond" deploy/systemd/fusiond.yaml
install -D -m 644 -t "$root/lib/systemd/system" deploy/systemd/fusiond.service
install -D -m 644 -t "$root/usr/share/fusiond" deploy/prometheus/alerts.yml deploy/grafana/fusiond.json
install -D -m 644 -t "$root/usr/share/fusiond/proto/fusion/v1" proto/fusion/v1/*.proto
cmake -DDESTINATION="$root/usr/share/doc/fusiond" -P cmake/install_docs.cmake >/dev/null
# Debian's slim images drop every file of /usr/share/doc that has another name.
install -m 644 NOTICE "$root/usr/share/doc/fusiond/copyright"
"$programs/fusionctl" completion bash |
  install -D -m 644 /dev/stdin "$root/usr/share/bash-completion/completions/fusionctl"
for script in postinst prerm; do install -D "deploy/debian/$script.sh" "$root/DEBIAN/$script"; done
echo /etc/fusiond/fusiond.yaml >"$root/DEBIAN/conffiles"

version=$(sed -n 's/^project(fusiond VERSION \([0-9.]*\).*/\1/p' CMakeLists.txt)
architecture=$(dpkg --print-architecture)
# dpkg-shlibdeps insists on the layout of a source package.
touch "$work/debian/control"
libraries=$(cd "$work" && dpkg-shlibdeps -O --warnings=0 "$root"/usr/bin/*)
sed -e "s/@VERSION@/$version/" -e "s/@ARCHITECTURE@/$architecture/" \
  -e "s/@SIZE@/$(du -sk "$root" | cut -f1)/" -e "s/@LIBRARIES@/${libraries#shlibs:Depends=}/" \
  deploy/debian/control >"$root/DEBIAN/control"

package=$out/fusiond_${version}_$architecture.deb
rm -f "$out"/fusiond_*.deb
dpkg-deb --root-owner-group --build "$root" "$package" >/dev/null
echo "$package"
