//! Names the symbols that keep entries in a WebAssembly module.

use crate::compiler::compiler_arguments;
use std::hash::{DefaultHasher, Hasher};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A name that no other call gives, in any crate. It is an identifier, as bundlers paste each
/// export into JavaScript.
pub(crate) fn unique_name() -> String {
    static CRATE: LazyLock<u64> = LazyLock::new(this_crate);
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    format!("__linkhost_{:x}_{}", *CRATE, COUNT.fetch_add(1, Ordering::Relaxed))
}

/// The compiler tells crates apart by their name, their kind and `-C metadata`. No path is among
/// those, so a build stays reproducible.
fn this_crate() -> u64 {
    let (mut hasher, mut is_value) = (DefaultHasher::new(), false);
    for argument in compiler_arguments().unwrap_or_default() {
        if is_value || argument.starts_with("--crate-") || argument.contains("metadata=") {
            hasher.write(argument.as_bytes());
        }
        is_value = argument == "--crate-name" || argument == "--crate-type";
    }
    hasher.finish()
}
