//! A module that uses the static registry, and imports nothing.
#![cfg(target_arch = "wasm32")]
#![expect(unsafe_code, reason = "an export needs `no_mangle`, and a constructor its section")]

use linkhost::{capability, extension};

mod constructor;

linkhost::link_extensions!();

#[capability(function)]
trait Step<T> {
    fn apply(&self, value: T) -> T;
}

#[extension(capabilities(Step<u32>), requires(dyn Counter))]
fn double(value: u32) -> u32 {
    value * 2
}

#[extension(capabilities(Step<u32>), order = -1)]
fn increment(value: u32) -> u32 {
    value + 1
}

#[capability(make = fn(u32) -> Self)]
trait Counter {
    fn next(&mut self) -> u32;
}

#[extension(id = "up", name = "Up", makes(Counter), constructor = Self)]
struct Up(u32);

impl Counter for Up {
    fn next(&mut self) -> u32 {
        self.0 += 10;
        self.0
    }
}

// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
extern "C" fn run(value: u32) -> u32 {
    let stepped =
        linkhost::all::<dyn Step<u32>>().iter().fold(value, |value, step| step.apply(value));
    linkhost::get::<dyn Counter>("up").map_or(0, |maker| maker.make(stepped).next())
}

/// What an application does that runs the constructors itself.
// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
extern "C" fn construct() {
    unsafe extern "C" {
        safe fn __wasm_call_ctors();
    }
    __wasm_call_ctors();
}
