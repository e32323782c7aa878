#!/usr/bin/env bash
# Benchmarks ulmc beside its peers and prints the ratios. Needs Linux, gcc and Python 3.11.
# Usage: benches/compare.sh [--data german_credit.csv] [--rounds N] [--only PART]
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
venv=${ULMC_VENV:-$here/../target/compare/venv}
[[ -x $venv/bin/python ]] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check --requirement "$here/requirements.txt"
exec "$venv/bin/python" "$here/compare.py" "$@"
