//! Reads a settings type without knowing it.

use super::reader::{Reader, Reading};
use super::{rejection::Rejection, typed::Settings};
use crate::BoxError;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::any::{Any, type_name};
use std::sync::Arc;

pub(crate) type Validator = fn(&dyn Any) -> Result<(), BoxError>;
#[cfg(feature = "schema")]
pub(crate) type Describe = fn(&mut schemars::SchemaGenerator) -> schemars::Schema;
#[cfg(not(feature = "schema"))]
pub(crate) type Describe = std::convert::Infallible;
type Typed = Arc<dyn Any + Send + Sync>;

/// What a panic in its code is blamed on.
pub(super) const WHAT: &str = "its settings type";

/// A settings type's own ways to be read, written and checked.
#[derive(Debug, Clone, Copy)]
pub(super) struct Codec {
    type_name: fn() -> &'static str,
    read: fn(Reader<'_, '_>) -> Result<Typed, Rejection>,
    validate: Option<Validator>,
    pub(super) defaults: Option<Defaults>,
}

/// What a type that is `Default + Serialize` can do besides.
#[derive(Debug, Clone, Copy)]
pub struct Defaults {
    pub(super) make: fn() -> Typed,
    pub(super) write: fn(&dyn Any) -> Value,
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an extension's settings",
    label = "not a settings type",
    note = "add `#[derive(serde::Deserialize)]`; the type must also be `Send + Sync`, and borrow nothing"
)]
pub trait SettingsType: DeserializeOwned + Send + Sync + 'static {}

#[diagnostic::do_not_recommend]
impl<S: DeserializeOwned + Send + Sync + 'static> SettingsType for S {}

impl Codec {
    /// A type that is read by serde's rules alone.
    pub(super) const fn plain<S: SettingsType>(validate: Option<Validator>) -> Self {
        Self {
            type_name: type_name::<S>,
            read: |reader| Ok(Arc::new(S::deserialize(reader)?)),
            validate,
            defaults: None,
        }
    }

    pub(super) fn has_defaults(&self) -> bool {
        self.defaults.is_some()
    }

    pub(super) fn defaults(&self) -> Option<Settings> {
        Some(self.settings((self.defaults?.make)()))
    }

    pub(super) fn read(&self, value: &Value) -> Result<Settings, Rejection> {
        self.read_noting(value, &Reading::default())
    }

    /// Reads `value`, and leaves in `reading` what the type did with its keys.
    pub(super) fn read_noting(
        &self,
        value: &Value,
        reading: &Reading,
    ) -> Result<Settings, Rejection> {
        reading.of(value, self.read).map(|typed| self.settings(typed))
    }

    pub(super) fn validate(&self, settings: &Settings) -> Result<(), BoxError> {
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
