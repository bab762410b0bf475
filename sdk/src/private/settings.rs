//! Reads a settings type without knowing it.

use crate::{BoxError, Settings};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::any::{Any, type_name};
use std::sync::Arc;

pub(crate) type Validator = fn(&dyn Any) -> Result<(), BoxError>;

/// Why a value does not fit a settings type.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Rejection {
    /// The keys that lead to the value.
    pub path: Vec<String>,
    pub message: String,
}

/// A settings type, as a descriptor stores it.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct SettingsSpec {
    /// Reads a value into the type, or takes its `Default`.
    pub read: fn(Option<&Value>) -> Result<Settings, Rejection>,
    validate: Option<Validator>,
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an extension's settings",
    label = "not a settings type",
    note = "add `#[derive(Default, serde::Serialize, serde::Deserialize)]`; the type must also be `Send + Sync`"
)]
pub trait SettingsType: Default + Serialize + DeserializeOwned + Send + Sync + 'static {}

#[diagnostic::do_not_recommend]
impl<S: Default + Serialize + DeserializeOwned + Send + Sync + 'static> SettingsType for S {}

#[allow(missing_docs)]
impl SettingsSpec {
    pub const fn of<S: SettingsType>(validate: Option<Validator>) -> Self {
        Self { read: read::<S>, validate }
    }

    pub fn validate(&self, settings: &Settings) -> Result<(), BoxError> {
        self.validate.map_or(Ok(()), |validate| validate(&*settings.typed))
    }
}

fn read<S: SettingsType>(source: Option<&Value>) -> Result<Settings, Rejection> {
    let typed: S = source
        .map_or_else(|| Ok(S::default()), serde_path_to_error::deserialize)
        .map_err(rejection)?;
    let effective = serde_json::to_value(&typed)
        .map_err(|error| Rejection { path: Vec::new(), message: error.to_string() })?;
    Ok(Settings {
        typed: Arc::new(typed),
        type_name: type_name::<S>(),
        source: Arc::default(),
        effective: Arc::new(effective),
    })
}

fn rejection(error: serde_path_to_error::Error<serde_json::Error>) -> Rejection {
    use serde_path_to_error::Segment;
    let path = error.path().iter().filter_map(|segment| match segment {
        Segment::Seq { index } => Some(index.to_string()),
        Segment::Map { key } | Segment::Enum { variant: key } => Some(key.clone()),
        Segment::Unknown => None,
    });
    Rejection { path: path.collect(), message: error.inner().to_string() }
}
