//! Refuses a compiler that would lose extensions. Cargo would require a build script anyway, as the
//! package has a `links` key.

use std::{env, process::Command};

/// Before this, Apple's linker was not told to load a dependency's `#[used]` statics.
const FIRST_FOR_APPLE: u32 = 87;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_CFG_TARGET_VENDOR").is_some_and(|vendor| vendor == "apple") {
        if let Some(minor @ ..FIRST_FOR_APPLE) = minor_version() {
            println!(
                "cargo::error=linkhost needs Rust 1.{FIRST_FOR_APPLE} on Apple's systems, where Rust \
                 1.{minor} silently leaves out the extensions of dependencies; run `rustup update`"
            );
        }
    }
}

fn minor_version() -> Option<u32> {
    let output = Command::new(env::var_os("RUSTC")?).arg("--version").output().ok()?;
    std::str::from_utf8(&output.stdout).ok()?.split('.').nth(1)?.parse().ok()
}
