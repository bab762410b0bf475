//! Stands for the constructor of another crate.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

static RUNS: AtomicU32 = AtomicU32::new(0);

// SAFETY: the section holds functions of this type.
#[unsafe(link_section = ".init_array")]
#[used]
static CONSTRUCTOR: extern "C" fn() = count;

extern "C" fn count() {
    RUNS.fetch_add(1, Relaxed);
}

// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
pub(crate) extern "C" fn constructions() -> u32 {
    RUNS.load(Relaxed)
}
