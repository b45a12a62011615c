#!/usr/bin/env bash
# Rebuilds the committed kernels. It needs clang 19 and its linker, lld.
set -euo pipefail
cd "$(dirname "$0")"

for source in *.c; do
  "${CC:-clang-19}" --target=wasm32 -O2 -mbulk-memory -nostdlib -Wl,--no-entry,--strip-all -o "${source%.c}.wasm" "$source"
  chmod -x "${source%.c}.wasm"
done
