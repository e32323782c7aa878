#!/usr/bin/env bash
# Runs each fuzz target for SECONDS (600 by default), or only those named. Needs cargo-fuzz.
# Usage: fuzz/run.sh [SECONDS [TARGET...]]
set -euo pipefail
cd "$(dirname "$0")"
seconds=${1:-600}
targets=("${@:2}")
[[ ${#targets[@]} -gt 0 ]] || targets=(step theory data state)
mkdir -p corpus/{data,state}
cp seeds/data/* corpus/data/
cp seeds/state/* ../ulmc-std/tests/fixtures/*.{state,tuning} corpus/state/
for target in "${targets[@]}"; do
  # The crates have no unsafe code, so no sanitizer is needed, and nor is nightly Rust.
  cargo fuzz run --fuzz-dir . --sanitizer none --codegen-units 16 "$target" -- -max_total_time="$seconds" -timeout=20 -verbosity=0 -print_final_stats=1
done
