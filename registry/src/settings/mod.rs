//! Reads configured values into an extension's settings type.
//!
//! The values may be secrets, so no problem that is made here holds one.

mod check;
mod defaults;
mod expected;
mod masks;
mod missing;
mod unknown;
mod values;
mod wording;

pub(crate) use check::{read, read_configured};
pub(crate) use defaults::{defaults, storable};
pub(crate) use masks::{shown, unmasked};
