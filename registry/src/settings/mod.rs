//! Reads configured values into an extension's settings type, over its defaults.

mod check;
mod overlay;
mod probe;
mod values;

pub(crate) use check::{defaults, read, without_nulls};
