#!/bin/sh
# Stops the service. /var/lib/fusiond stays even after a purge, since it took weeks to learn.
set -e

if [ "$1" = remove ] && [ -d /run/systemd/system ]; then
  systemctl disable --now fusiond.service
fi
