#!/usr/bin/env bash
# Wasmtime, the reference for fuel, as a Python package in .tools/wasmtime. docs/fuel.md names the same version.
set -euo pipefail
cd "$(dirname "$0")/../.."

version=51.0.0
venv=.tools/wasmtime
"$venv/bin/python" -m pip --version >/dev/null 2>&1 || python3 -m venv --clear "$venv"
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check "wasmtime==$version"
