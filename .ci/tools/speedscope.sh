#!/usr/bin/env bash
# speedscope, whose schema must accept what `try --profile` writes.
set -euo pipefail
cd "$(dirname "$0")/../.."

[ -d .tools/speedscope/node_modules/speedscope ] ||
  npm install --prefix .tools/speedscope --no-save --ignore-scripts --no-audit --no-fund --loglevel=error speedscope@1.25.0
