#!/bin/sh
# ruff on all code, and mypy on the source. The argument is the folder that holds both.
set -eu

checkout=$(cd "$(dirname "$0")/.." && pwd)
cd "$checkout"
"$1/ruff" check .
"$1/ruff" format --check --quiet .

# The checkout is the package, whatever its folder is called.
parent=$(mktemp -d)
trap 'rm -rf "$parent"' EXIT
ln -s "$checkout" "$parent/terrafit"
cd "$parent"
"$1/mypy" --config-file terrafit/pyproject.toml --cache-dir "$checkout/.mypy_cache" -p terrafit
