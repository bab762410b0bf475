//! Reads a settings type without knowing it.

mod key;
mod reader;
mod rejection;
mod writer;

pub use reader::{DATE_KEY, Reading, Unclaimed};
pub use rejection::{Complaint, Rejection};

use super::Probe;
use crate::{BoxError, Settings};
use reader::Reader;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::any::{Any, type_name};
use std::sync::Arc;

pub(crate) type Validator = fn(&dyn Any) -> Result<(), BoxError>;
#[cfg(feature = "schema")]
pub(crate) type Describe = fn(&mut schemars::SchemaGenerator) -> schemars::Schema;
#[cfg(not(feature = "schema"))]
pub(crate) type Describe = std::convert::Infallible;
type Typed = Arc<dyn Any + Send + Sync>;

/// A settings type, as a descriptor stores it.
#[derive(Debug, Clone, Copy)]
pub struct SettingsSpec {
    type_name: fn() -> &'static str,
    read: fn(Reader<'_, '_>) -> Result<Typed, Rejection>,
    validate: Option<Validator>,
    defaults: Option<Defaults>,
    /// Gives its JSON Schema.
    pub schema: Option<Describe>,
}

/// What a type that is `Default + Serialize` can do besides.
#[derive(Debug, Clone, Copy)]
pub struct Defaults {
    make: fn() -> Typed,
    write: fn(&dyn Any) -> Value,
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an extension's settings",
    label = "not a settings type",
    note = "add `#[derive(serde::Deserialize)]`; the type must also be `Send + Sync`, and borrow nothing"
)]
pub trait SettingsType: DeserializeOwned + Send + Sync + 'static {}

#[diagnostic::do_not_recommend]
impl<S: DeserializeOwned + Send + Sync + 'static> SettingsType for S {}

#[allow(missing_docs)]
impl<S: Default + Serialize + Send + Sync + 'static> Probe<S> {
    pub const DEFAULTS: Option<Defaults> = Some(Defaults {
        make: || Arc::new(S::default()),
        write: |typed| typed.downcast_ref::<S>().and_then(writer::written).unwrap_or_default(),
    });
}

#[cfg(feature = "schema")]
#[allow(missing_docs)]
impl<S: schemars::JsonSchema> Probe<S> {
    pub const SCHEMA: Option<Describe> = Some(S::json_schema);
}

#[allow(missing_docs)]
impl SettingsSpec {
    /// A type that is read by serde's rules alone.
    pub const fn plain<S: SettingsType>(validate: Option<Validator>) -> Self {
        Self {
            type_name: type_name::<S>,
            read: |reader| Ok(Arc::new(S::deserialize(reader)?)),
            validate,
            defaults: None,
            schema: None,
        }
    }

    /// A type whose configured values go over its defaults.
    pub const fn of<S: SettingsType + Default + Serialize>(validate: Option<Validator>) -> Self {
        Self::plain::<S>(validate).with_defaults(Probe::<S>::DEFAULTS)
    }

    pub const fn with_defaults(self, defaults: Option<Defaults>) -> Self {
        Self { defaults, ..self }
    }

    pub const fn with_schema(self, schema: Option<Describe>) -> Self {
        Self { schema, ..self }
    }

    pub fn has_defaults(&self) -> bool {
        self.defaults.is_some()
    }

    pub fn defaults(&self) -> Option<Settings> {
        Some(self.settings((self.defaults?.make)()))
    }

    pub fn read(&self, value: &Value) -> Result<Settings, Rejection> {
        self.read_noting(value, &Reading::default())
    }

    /// Reads `value`, and leaves in `reading` what the type did with its keys.
    pub fn read_noting(&self, value: &Value, reading: &Reading) -> Result<Settings, Rejection> {
        reading.of(value, self.read).map(|typed| self.settings(typed))
    }

    pub fn validate(&self, settings: &Settings) -> Result<(), BoxError> {
        self.validate.map_or(Ok(()), |validate| validate(&*settings.typed))
    }

    fn settings(&self, typed: Typed) -> Settings {
        let effective = self.defaults.map_or(Value::Null, |defaults| (defaults.write)(&*typed));
        Settings {
            typed,
            type_name: (self.type_name)(),
            source: Arc::default(),
            effective: Arc::new(effective),
        }
    }
}
