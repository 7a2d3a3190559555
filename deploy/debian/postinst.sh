#!/bin/sh
# Makes the service's user and its data directory. It restarts a running service, and never starts one.
set -e

[ "$1" = configure ] || exit 0
getent passwd fusiond >/dev/null ||
  useradd --system --user-group --home-dir /var/lib/fusiond --shell /usr/sbin/nologin fusiond
[ -d /var/lib/fusiond ] || install -d -o fusiond -g fusiond -m 0750 /var/lib/fusiond
if [ -d /run/systemd/system ]; then
  systemctl daemon-reload
  systemctl try-restart fusiond.service
fi
