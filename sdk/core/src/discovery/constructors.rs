//! Runs the constructors of a WebAssembly module that has no start-up code.
//!
//! Left to itself, the linker has every exported function run them all again. It does not if any
//! linked code refers to `__wasm_call_ctors`, whether or not that code is ever called.

/// Call this before the first read of a list.
///
/// It is inline, and no code of this crate that is not generic may call it. So a module that has
/// extensions and never asks for them leaves its other constructors to the linker.
#[inline]
pub fn run_constructors() {
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    #[expect(unsafe_code)]
    if wasm::are_yet_to_run() {
        unsafe extern "C" {
            fn __wasm_call_ctors();
        }
        // SAFETY: The linker defines this function with this signature, and it has not run yet.
        unsafe { __wasm_call_ctors() }
    }
}

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
mod wasm {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    /// Tells that the application has run them itself.
    struct Witness;

    inventory::collect!(Witness);
    inventory::submit!(Witness);

    /// True at most once. It stays out of line so that the witness's object file is linked.
    #[inline(never)]
    pub(super) fn are_yet_to_run() -> bool {
        static WAS_ASKED: AtomicBool = AtomicBool::new(false);
        !WAS_ASKED.swap(true, Relaxed) && inventory::iter::<Witness>().next().is_none()
    }
}
