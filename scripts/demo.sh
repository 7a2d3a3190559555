#!/usr/bin/env bash
# Starts a daemon, streams a simulated fleet into it, and shows what it made of the fleet. On a
# terminal the fleet then runs until Ctrl-C. Nothing is left behind.
set -euo pipefail

bin=${FUSIOND_BIN:-$(dirname "$0")/../build/bin}
folder=$(mktemp -d)
started=()

stop() {
  # The fleet goes first, or it would complain that the daemon has gone.
  for pid in "${started[@]}"; do
    kill "$pid" 2>/dev/null || true
    wait "$pid" 2>/dev/null || true
  done
  rm -rf "$folder"
}
trap stop EXIT
trap 'exit 0' INT TERM HUP

# start_daemon FLAGS...: fails if the daemon stops before it is ready.
start_daemon() {
  "$bin/fusiond" --data-dir "$folder/data" --port-file "$folder/ports" "$@" 2>"$folder/log" &
  started=($!)
  until [ -s "$folder/ports" ]; do
    kill -0 "${started[0]}" 2>/dev/null || return 1
    sleep 0.05
  done
}

heading() { printf '\n== %s\n\n' "$1"; }

# The usual ports if they are free, and else any.
if ! start_daemon && ! start_daemon --listen 127.0.0.1:0 --http 127.0.0.1:0; then
  cat "$folder/log" >&2
  exit 1
fi
grpc=$(sed -n 's/^grpc //p' "$folder/ports")
http=$(sed -n 's/^http //p' "$folder/ports")
simulate=("$bin/fusionctl" simulate --server "$grpc" --group demo --label-delay 30)

heading "12 cheap thermometers watch one room for 3,000 steps. The truth comes 30 steps late."
"${simulate[@]}" --steps 3000 2>&1

heading "The fused answer, and its error beside the simpler ones (fusionctl status demo)"
"$bin/fusionctl" status demo --server "$grpc"

heading "Whom it trusts (fusionctl reputation demo)"
"$bin/fusionctl" reputation demo --server "$grpc"

heading "Who has information of their own (fusionctl select --group demo --run)"
"$bin/fusionctl" select --group demo --run --server "$grpc"

heading "The dashboard is at http://$http/"
if [ ! -t 1 ]; then
  echo "This is no terminal, so the demo stops here. On one, it runs until Ctrl-C."
  exit 0
fi
echo "The fleet keeps running. In another terminal, try:"
echo "  build/bin/fusionctl watch demo --server $grpc"
echo "Press Ctrl-C to stop."
"${simulate[@]}" --live 2>"$folder/fleet" &
started=($! "${started[@]}")
wait "${started[0]}" || { cat "$folder/fleet" >&2 && exit 1; }
