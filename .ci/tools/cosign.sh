#!/usr/bin/env bash
# Installs cosign and b3sum, the references for signatures and digests.
set -euo pipefail
cd "$(dirname "$0")/../.."

version=v3.1.1

if ! command -v b3sum >/dev/null; then
  apt-get update -qq
  apt-get install -y -qq b3sum
fi

# The tests need cosign's answers, not its speed: without optimisation and debug data it builds sooner.
if ! go version -m .tools/bin/cosign 2>/dev/null | grep -F "$version" >/dev/null; then
  GOBIN="$PWD/.tools/bin" CGO_ENABLED=0 GOGC=400 \
    go install -gcflags='all=-N -l -dwarf=false' -ldflags='-s -w' "github.com/sigstore/cosign/v3/cmd/cosign@$version"
fi
