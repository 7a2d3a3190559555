#!/bin/bash
# fusiond-ready [PORT]: succeeds if /readyz on loopback answers 200. It spares the image a client.
set -euo pipefail

exec 3<>"/dev/tcp/127.0.0.1/${1:-7879}"
printf 'GET /readyz HTTP/1.0\r\n\r\n' >&3
read -r _ status _ <&3
[ "$status" = 200 ]
