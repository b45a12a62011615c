#!/usr/bin/env bash
# Other people's verifiers for the log: Go's note and tlog packages, and b3sum.
set -euo pipefail
cd "$(dirname "$0")/../.."

if ! command -v b3sum >/dev/null; then
  sudo=$([ "$(id -u)" = 0 ] || echo sudo)
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq b3sum
fi
go build -C test/interop/ledger/tlog -buildvcs=false -o "$PWD/.tools/tlog-check"
