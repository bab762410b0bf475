//! A settings type, as a descriptor stores it and a host uses it.

use super::codec::{Codec, Defaults, Describe, SettingsType, Validator};
use super::{check, defaults, entry::ConfigEntry, masks, storable, traits::Probe, typed::Settings};
use crate::Problem;
use serde::Serialize;
use serde_json::Value;

type Read = fn(&Codec, &Value, Option<&dyn ConfigEntry>) -> Result<Settings, Problem>;

/// A settings type, with all that a host does with one.
#[derive(Debug, Clone, Copy)]
pub struct SettingsSpec {
    codec: Codec,
    /// A pointer, so that a program in which nothing has settings does not carry the checks.
    read: Read,
    /// Gives its JSON Schema.
    pub schema: Option<Describe>,
}

#[allow(missing_docs)]
impl SettingsSpec {
    /// A type that is read by serde's rules alone.
    pub const fn plain<S: SettingsType>(validate: Option<Validator>) -> Self {
        Self { codec: Codec::plain::<S>(validate), read: check::read, schema: None }
    }

    /// A type whose configured values go over its defaults.
    pub const fn of<S: SettingsType + Default + Serialize>(validate: Option<Validator>) -> Self {
        Self::plain::<S>(validate).with_defaults(Probe::<S>::DEFAULTS)
    }

    pub const fn with_defaults(mut self, defaults: Option<Defaults>) -> Self {
        self.codec.defaults = defaults;
        self
    }

    pub const fn with_schema(self, schema: Option<Describe>) -> Self {
        Self { schema, ..self }
    }

    pub fn has_defaults(&self) -> bool {
        self.codec.has_defaults()
    }

    /// Checks `given`, in which `null` means nothing. With an `entry`, a problem says where to look.
    pub fn read(
        &self,
        given: &Value,
        entry: Option<&dyn ConfigEntry>,
    ) -> Result<Settings, Problem> {
        (self.read)(&self.codec, given, entry)
    }

    /// The defaults as they serialise, or `null` for a type that has none.
    pub fn defaults(&self) -> Result<Value, Problem> {
        defaults::defaults(&self.codec)
    }

    /// The settings as people may see them.
    pub fn shown(&self, settings: &Settings) -> Value {
        masks::shown(&self.codec, settings)
    }

    /// `given`, with the current value for each mask that was handed back.
    pub fn unmasked(&self, current: Option<Settings>, given: Value) -> Result<Value, Problem> {
        masks::unmasked(&self.codec, current, given)
    }

    /// The same settings, from a source that a file can hold if there is one.
    pub fn storable(&self, settings: Settings) -> Settings {
        storable::storable(&self.codec, settings)
    }
}
