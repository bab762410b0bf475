# Finds compilers for .ci/platforms: rustup's where it can have them, and otherwise Debian's.
# Debian's are unpacked under $work, so the machine's own Rust stays as it is.

# Makes `cargo` the one of Rust $1.
use_version() {
    if from_rustup toolchain install --no-self-update --profile minimal "$1"; then
        export RUSTUP_TOOLCHAIN=$1
    else
        use_debian_rust "$1"
    fi
    [[ $(rustc --version) == "rustc $1."* ]] || fail "cannot get Rust $1"
}

# Makes `cargo` able to build for these targets, and sets $for_targets to the flags that ask for them.
use_targets() {
    for_targets=("${@/#/--target=}")
    from_rustup target add "$@" && return
    use_debian_rust 1
    # Debian has no standard library for them, so cargo builds one from the source.
    export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_abort,panic_unwind
    if [ "$1" = wasm32-unknown-unknown ]; then
        local llvm
        llvm=$(rustc --version --verbose | sed --quiet 's/^LLVM version: \([0-9]*\).*/\1/p')
        .ci/install "lld-$llvm"
        export CARGO_UNSTABLE_BUILD_STD=std,panic_abort CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-$llvm
    fi
}

# A failure can take minutes, so rustup is not asked again once Debian has had to stand in.
from_rustup() {
    [ "${RUST_FROM-}" != debian ] && [ ! -d "$work/debian" ] && timeout 300 rustup "$@"
}

# Puts Debian's newest compiler whose version starts with "$1." first on the PATH.
use_debian_rust() {
    local root=$work/debian/$1
    [ -d "$root" ] || unpack_debian_rust "$1" "$root"
    export PATH=$root/usr/bin:$PATH LD_LIBRARY_PATH=$root/usr/lib/$(cc -print-multiarch):$root/usr/lib
}

unpack_debian_rust() {
    local partial=$2.partial package version needs
    [ "$EUID" != 0 ] || apt-get update --quiet=2
    read -r package version < <(apt-cache madison rustc rustc-web |
        awk -v start="$1." 'index($3, start) == 1 { print $1, $3 }' | sort --key=2 --version-sort --reverse) ||
        fail "neither rustup nor Debian has Rust $1"
    local kind=${package#rustc} minor=${version%%.[0-9]+*}
    local parts=("rustc$kind" "cargo$kind" "libstd-rust$kind-dev" "libstd-rust$kind-$minor" "rust$kind-src")

    rm -rf "$partial"
    mkdir -p "$partial"
    (cd "$partial" && apt-get download --quiet=2 --option APT::Sandbox::User="$(id -un)" "${parts[@]/%/=$version}")
    for part in "$partial"/*.deb; do dpkg-deb --extract "$part" "$partial"; done
    # The libraries that they link to, such as LLVM, are installed as usual.
    mapfile -t needs < <(for part in "$partial"/*.deb; do dpkg-deb --field "$part" Depends; done |
        tr , '\n' | grep -E '^ ?lib' | grep -v rust)
    .ci/install "${needs[@]}"
    rm "$partial"/*.deb
    mv "$partial" "$2"
}
