#!/usr/bin/env bash
# A toolchain for each language of `tenterhook build`, at the versions that the templates ask for. Go is the machine's.
# bench/guests.ts puts the two folders of .tools on the PATH.
set -euo pipefail
cd "$(dirname "$0")/../.."

debian=(clang-19 lld-19 wasi-libc libclang-rt-19-dev-wasm32)
# Rust with its own WebAssembly target will do. Without one, Debian's builds the standard library from source.
[ -d "$(rustc --print target-libdir --target wasm32-wasip1 2>/dev/null)" ] || debian+=(rustc-web cargo-web rust-web-src)
if ! dpkg --status "${debian[@]}" >/dev/null 2>&1; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${debian[@]}" >/dev/null
fi

mkdir -p .tools/node
node --print 'JSON.stringify({ dependencies: Object.assign(...["assemblyscript", "javascript"].map(
  (language) => require(`./templates/${language}/project/package.json`).devDependencies)) })' >.tools/node/package.json
npm install --prefix .tools/node --no-audit --no-fund --loglevel=error

.tools/py/bin/python -m pip --version >/dev/null 2>&1 || python3 -m venv --clear .tools/py
.tools/py/bin/python -m pip install --quiet --disable-pip-version-check \
  --requirement templates/python/project/requirements.txt ziglang==0.17.1
