//! Tests of the static registry and of each shape. They share one binary, so each has capabilities
//! of its own, and the mistakes of one must not reach another.

#[macro_use]
mod support;

mod constants;
mod front_door;
mod functions;
#[cfg(feature = "host")]
mod hosted;
mod makers;
mod making;
mod mistakes;
mod names;
mod order;
mod threads;
