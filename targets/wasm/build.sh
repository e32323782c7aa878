#!/usr/bin/env bash
# Builds the package's wasm into package/dist. With "scalar", builds it without SIMD into scalar/.
set -euo pipefail
cd "$(dirname "$0")"
if [[ ${1:-} == scalar ]]; then flags="" out=scalar; else flags="-Ctarget-feature=+simd128" out=package/dist; fi
if ! command -v wasm-bindgen >/dev/null; then
  echo "wasm-bindgen is missing: run cargo install wasm-bindgen-cli --version 0.2.130" >&2
  exit 1
fi
RUSTFLAGS=$flags cargo build --release --target wasm32-unknown-unknown
wasm-bindgen --target web --remove-name-section --remove-producers-section --out-name ulmc --out-dir "$out" \
  "${CARGO_TARGET_DIR:-../target}/wasm32-unknown-unknown/release/ulmc_wasm.wasm"
cp ../../LICENSE-MIT ../../LICENSE-APACHE package/
