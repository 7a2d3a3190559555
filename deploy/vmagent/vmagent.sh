#!/bin/sh
# Runs vmagent so that it feeds fusiond, with any further flags. FUSIOND_URL and FUSIOND_RELABEL
# replace the daemon's address and relabel.yml.
here=$(dirname "$0")

# Several queues catch up on an outage at different speeds, and the slower ones come too late.
exec vmagent \
  -httpListenAddr=127.0.0.1:8429 \
  -promscrape.config="$here/scrape.yml" \
  -remoteWrite.url="${FUSIOND_URL:-http://127.0.0.1:7879}/api/v1/write" \
  -remoteWrite.urlRelabelConfig="${FUSIOND_RELABEL:-$here/relabel.yml}" \
  -remoteWrite.queues=1 \
  "$@"
