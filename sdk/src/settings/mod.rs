//! Reads configured values into an extension's settings type.
//!
//! The values may be secrets, so no problem that is made here holds one.

mod check;
mod codec;
mod defaults;
mod entry;
mod expected;
mod key;
mod masks;
mod missing;
mod reader;
mod rejection;
mod spec;
mod storable;
mod traits;
mod typed;
mod unknown;
mod values;
mod wording;
mod writer;

pub use typed::{Settings, Validate};

pub(crate) mod private {
    pub use super::entry::{ConfigEntry, meant_as_enabled, spell_key};
    pub use super::reader::DATE_KEY;
    pub use super::spec::SettingsSpec;
    pub use super::traits::{Absent, Probe};
}
