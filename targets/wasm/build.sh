#!/usr/bin/env bash
# Builds the package's modules into package/dist, and the page's reader into page/dist.
# With "scalar", builds them without SIMD into scalar/.
set -euo pipefail
cd "$(dirname "$0")"
if ! command -v wasm-bindgen >/dev/null; then
  echo "wasm-bindgen is missing: run cargo install wasm-bindgen-cli --version 0.2.130" >&2
  exit 1
fi
[[ -d node_modules/binaryen ]] || npm ci --no-audit --no-fund
# Little inlining, and no unrolling but of short loops with a fixed count. That is as small as `opt-level = "s"`, which
# leaves the lanes' polynomials as loops, and as fast as 3.
flags=(-Cno-vectorize-loops -Cllvm-args=--{inline-threshold=10,inlinehint-threshold=200})
flags+=(-Cllvm-args=--unroll-{threshold=300,runtime=false,allow-partial=false})
[[ ${1:-} == scalar ]] || flags+=(-Ctarget-feature=+simd128)
RUSTFLAGS=${flags[*]} cargo build --profile small --target wasm32-unknown-unknown --features table --bins
node bundle.js "${CARGO_TARGET_DIR:-../target}/wasm32-unknown-unknown/small" "$@"
cp ../../LICENSE-MIT ../../LICENSE-APACHE package/
