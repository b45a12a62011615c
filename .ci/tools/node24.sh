#!/usr/bin/env bash
# Installs Node 24 as .tools/node24/node_modules/node/bin/node. Its OpenSSL is the reference for ML-DSA.
set -euo pipefail
cd "$(dirname "$0")/../.."

if [ ! -x .tools/node24/node_modules/node/bin/node ]; then
  mkdir -p .tools/node24
  npm install --prefix .tools/node24 --no-audit --no-fund --loglevel=error node@24
fi
