//! Reads configured values into an extension's settings type, over its defaults.

mod check;
mod overlay;

pub(crate) use check::{defaults, read};
pub(crate) use overlay::without_default_nulls;
