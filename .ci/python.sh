#!/usr/bin/env bash
# Builds the Python package's wheel and source distribution, and tests each in a fresh environment outside the checkout.
# The wheel meets PyMC 5 and ArviZ 0.23, and the source distribution the newer PyMC, ArviZ and JAX.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/tools.sh
source .ci/tools.sh
package=$PWD/targets/python
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"

# ArviZ 1 needs Python 3.12 or later.
newer_python() {
  for python in python3.{13,12} "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.{13,12}*/bin/python "$TOOLS/python/bin/python"; do
    "$python" -c '' 2>/dev/null && echo "$python" && return
  done
  command -v micromamba >/dev/null || fail "there is no Python 3.12 or 3.13: install one, or micromamba"
  micromamba create --quiet --yes --prefix "$TOOLS/python" --channel conda-forge python=3.13 >&2
  echo "$TOOLS/python/bin/python"
}

# add ENVIRONMENT PACKAGE...
add() { uv pip install --quiet --python "$1/bin/python" "${@:2}"; }
# try ENVIRONMENT PYTEST_ARGUMENT...
try() { "$1/bin/python" -m pytest --quiet -p no:cacheprovider --disable-warnings "${@:2}"; }

maturin build --quiet --release --locked --manifest-path "$package/Cargo.toml" --out dist
maturin sdist --manifest-path "$package/Cargo.toml" --out dist
wheel=$(echo dist/ulmc-*-abi3-*.whl)
python=$(newer_python)
uv venv --quiet --python python3 older
uv venv --quiet --python "$python" newer

echo "-- with only NumPy"
add older "$wheel" pytest
try older "$package"/tests/test_{sampling,habits,stored}.py

echo "-- with its extras"
add older "${wheel}[all]" distributed mypy==2.5.0 jax==0.10.2 numpyro==0.22.0 pymc==5.28.5 arviz==0.23.4
try older "$package/tests" >older.log 2>&1 &
older=$!
add newer "$(echo dist/ulmc-*.tar.gz)[all]" pytest distributed jax==0.12.1 numpyro==0.22.0 pymc==6.5.0 arviz==1.3.0
try newer "$package/tests" -m 'not against_nuts' >newer.log 2>&1 || failed=1
wait $older || failed=1
cat older.log newer.log
[[ -z ${failed:-} ]] || fail "the Python package's tests failed"

older/bin/mypy --config-file "$package/pyproject.toml" "$package/python/ulmc"
older/bin/python -m mypy.stubtest --mypy-config-file "$package/pyproject.toml" ulmc._native
