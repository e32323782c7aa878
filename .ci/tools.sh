# shellcheck shell=bash
# Installing CI's tools, and building for other targets with them.

TOOLS=${ULMC_TOOLS:-$HOME/.cache/ulmc}
CROSS=(wasm32-unknown-unknown thumbv7em-none-eabihf thumbv6m-none-eabi aarch64-unknown-linux-gnu)
export PATH=$TOOLS/bin:$TOOLS/venv/bin:$PATH
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"

fail() {
  echo "error: $1" >&2
  exit 1
}

apt_get() {
  local sudo=()
  [[ $EUID == 0 ]] || sudo=(sudo)
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -y --no-remove --no-install-recommends "$@" >/dev/null
}

# Installing qemu-system-arm can mean removing a newer qemu-utils, so it is unpacked by itself.
unpack_qemu() (
  mkdir -p "$TOOLS/qemu"
  cd "$TOOLS/qemu" || exit
  apt-get -s install --no-install-recommends qemu-system-arm | awk '/^Inst/ { print $2 }' | xargs apt-get -qq download
  for package in *.deb; do dpkg -x "$package" .; done
  cat >"$TOOLS/bin/qemu-system-arm" <<SCRIPT
#!/bin/sh
LD_LIBRARY_PATH="$PWD/usr/lib/x86_64-linux-gnu:$PWD/lib/x86_64-linux-gnu" exec "$PWD/usr/bin/qemu-system-arm" "\$@"
SCRIPT
  chmod +x "$TOOLS/bin/qemu-system-arm"
)

install_tools() {
  mkdir -p "$TOOLS/bin"
  apt_get update
  apt_get install qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross g++ chromium shellcheck strace
  command -v qemu-system-arm >/dev/null || unpack_qemu
  { cargo fmt --version && cargo clippy --version; } || rustup component add rustfmt clippy
  rustup target add "${CROSS[@]}" || apt_get install rustc-web cargo-web rust-web-src lld-22
  # Unoptimised tools build in a third of the time, and are quick enough.
  export CARGO_PROFILE_DEV_DEBUG=false
  wasm-bindgen --version 2>/dev/null | grep -F 0.2.130 ||
    cargo install --quiet --debug --root "$TOOLS" wasm-bindgen-cli --version 0.2.130 --bin wasm-bindgen
  command -v cargo-fuzz >/dev/null || cargo install --quiet --debug --root "$TOOLS" cargo-fuzz
  [[ -x $TOOLS/venv/bin/pip ]] || python3 -m venv "$TOOLS/venv"
  "$TOOLS/venv/bin/pip" install --quiet --disable-pip-version-check ruff==0.17.8 mypy==2.5.0 maturin uv
  npm --prefix targets/wasm ci --no-audit --no-fund
}

# for_target TARGET COMMAND...: runs a command that builds for TARGET. Where rustup could not add it,
# Debian's Rust builds the standard library from source.
for_target() (
  if [[ ! -d $(rustc --print target-libdir --target "$1") ]]; then
    [[ -x /usr/bin/cargo ]] || fail "no Rust for $1: run .ci/run install"
    mkdir -p "$TOOLS/debian"
    ln -sf /usr/bin/{cargo,rustc,rustdoc} "$TOOLS/debian"
    export PATH=$TOOLS/debian:$PATH RUSTC_BOOTSTRAP=1
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-22 CARGO_TARGET_THUMBV7EM_NONE_EABIHF_LINKER=ld.lld-22
    case $1 in
      thumb*) export CARGO_UNSTABLE_BUILD_STD=core ;;
      *) export CARGO_UNSTABLE_BUILD_STD=std,panic_abort ;;
    esac
  fi
  "${@:2}"
)
