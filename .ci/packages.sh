#!/usr/bin/env bash
# Uses the crates from outside the checkout, from their packages and from git, on the oldest Rust
# that they claim. The builds are unoptimised, as a user's first `cargo run` is.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
oldest=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
if [[ $(rustc --version) != "rustc $oldest."* ]]; then
  rustup toolchain install "$oldest" --profile minimal
  export RUSTUP_TOOLCHAIN=$oldest
fi
export CARGO_TARGET_DIR=$scratch/target CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0

# Unpacking and building them below checks what `cargo package` would verify.
cargo package --quiet --locked --allow-dirty --workspace --exclude ulmc-manual --exclude ulmc-benches --no-verify
cd "$scratch"
for crate in ulmc-core ulmc-std ulmc; do tar xzf "target/package/$crate-$version.crate"; done

# try NAME DEPENDENCY CARGO_INSTALL_ARGUMENTS...
try() {
  cargo new --quiet --vcs none "$1"
  echo "ulmc-std = $2" >>"$1/Cargo.toml"
  awk '/^```/ { inside = $0 == "```rust"; next } inside' "$root/README.md" >"$1/src/main.rs"
  cargo run --quiet --manifest-path "$1/Cargo.toml" | grep -E '^mu +4\.[2-6]'
  cargo install --quiet --debug --root "$1" "${@:3}"
  "$1/bin/ulmc" sample --target gaussian --step 0.5 --chains 2 --draws 50 --json | grep -o '"backend":"[a-z0-9]*"'
}

mkdir .cargo
cat >.cargo/config.toml <<CONFIG
[patch.crates-io]
ulmc-core = { path = "$scratch/ulmc-core-$version" }
ulmc-std = { path = "$scratch/ulmc-std-$version" }
CONFIG
try from-packages "\"$version\"" --path "ulmc-$version"
for crate in ulmc-core ulmc-std; do cargo test --quiet --doc --manifest-path "$crate-$version/Cargo.toml"; done
rm -r .cargo
try from-git "{ git = \"file://$root\" }" --git "file://$root" ulmc
