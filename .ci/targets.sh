#!/usr/bin/env bash
# Runs the kernel on every target, and checks that the portable feature gives one hash on all.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/tools.sh
source .ci/tools.sh
ARM=aarch64-unknown-linux-gnu M4=thumbv7em-none-eabihf WASM=wasm32-unknown-unknown
BUILT=${CARGO_TARGET_DIR:-$PWD/targets/target}
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# hash_on BACKEND COMMAND...: the command must choose that back end, and its hashes are collected.
hash_on() {
  "${@:2}" </dev/null >"$scratch/last"
  [[ $(head -n 1 "$scratch/last") == "$1 "* ]] || fail "expected $1 to be chosen, and got: $(cat "$scratch/last")"
  tee -a "$scratch/hashes" <"$scratch/last"
}

export ULMC_TEST_DRAWS=200
echo "-- x86 without AVX, and with AVX2 only"
for processor in Nehalem Haswell,check=off; do
  CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER="qemu-x86_64 -cpu $processor" cargo test --test core
done
echo "-- aarch64, without std"
for_target $ARM cargo test -p ulmc-core --target $ARM --test core
echo "-- no floating point"
for_target thumbv6m-none-eabi cargo build -p ulmc-core --features serde --target thumbv6m-none-eabi

echo "-- Cortex-M4F"
cd targets/cortex-m
for_target $M4 timeout 600 cargo run --profile firmware --bin calibration </dev/null
for_target $M4 python3 footprint.py
for_target $M4 python3 sensor.py

echo "-- a desktop's tuning on the Cortex-M4F"
for_target $M4 timeout 600 cargo run --profile firmware --features portable --bin sensor </dev/null >"$scratch/sensor"
desktop() (cd ../sensor && cargo run --features desktop,portable "$1")
desktop check <"$scratch/sensor"
export ULMC_NATIVE_DRAWS=$scratch/draws
desktop draws >"$ULMC_NATIVE_DRAWS"

echo "-- the same bits everywhere"
hash_on scalar for_target $M4 timeout 600 cargo run --profile firmware --features portable --bin hash
cd ../fingerprint
cargo build --release --features portable,dispatch
hash_on sse2 qemu-x86_64 -cpu Nehalem "$BUILT/release/fingerprint"
hash_on avx2 qemu-x86_64 -cpu Haswell,check=off "$BUILT/release/fingerprint"
# qemu has no AVX-512, so that runs only where this processor has it.
hash_on "$(if grep -qw avx512_vbmi2 /proc/cpuinfo; then echo avx512; else echo avx2; fi)" "$BUILT/release/fingerprint"
hash_on neon for_target $ARM cargo run --release --features portable,dispatch --target $ARM
RUSTFLAGS=-Ctarget-feature=+simd128 for_target $WASM cargo rustc --release --features portable --lib --crate-type cdylib --target $WASM
wasm-bindgen --target nodejs --out-dir "$scratch" "$BUILT/$WASM/release/fingerprint.wasm"
hash_on simd128 node -e "process.stdout.write(require('$scratch/fingerprint.js').report())"
[[ $(cut -d ' ' -f 2- "$scratch/hashes" | sort -u) =~ ^[0-9a-f]{16}$ ]] || fail "the hashes differ"

echo "-- the JavaScript package"
cd ../wasm
for_target $WASM ./build.sh
npm run lint
npm test
