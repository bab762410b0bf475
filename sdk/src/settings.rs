//! An extension's typed settings.

use crate::problem::{BoxError, Code, Problem};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::any::{Any, type_name};
use std::sync::Arc;

/// Checks a settings type beyond what its fields' types say. Implementing it is optional.
///
/// ```
/// # use linkhost_sdk::{BoxError, Validate};
/// struct Limits {
///     low: u32,
///     high: u32,
/// }
///
/// impl Validate for Limits {
///     fn validate(&self) -> Result<(), BoxError> {
///         if self.low > self.high {
///             return Err("`low` must not be above `high`".into());
///         }
///         Ok(())
///     }
/// }
/// ```
pub trait Validate {
    /// An error rejects the settings. Name the key in its text, and the host points at that line
    /// of the configuration file.
    fn validate(&self) -> Result<(), BoxError>;
}

/// A checked value of an extension's settings type.
#[derive(Debug, Clone)]
pub struct Settings {
    typed: Arc<dyn Any + Send + Sync>,
    type_name: &'static str,
    /// What it was read from, which is what a worker process is sent.
    source: Arc<Value>,
    effective: Arc<Value>,
}

impl Settings {
    /// The value. `S` is the type that the extension names as its `settings`.
    pub fn get<S: Send + Sync + 'static>(&self) -> Result<Arc<S>, Problem> {
        Arc::clone(&self.typed).downcast().map_err(|_| {
            let message =
                format!("its settings are a `{}`, not a `{}`", self.type_name, type_name::<S>());
            Problem::new(Code::InvalidSettings, message)
                .with_fix("ask for the type that the attribute names")
        })
    }

    #[doc(hidden)]
    pub fn read_from(self, source: Value) -> Self {
        Self { source: Arc::new(source), ..self }
    }

    #[doc(hidden)]
    pub fn source(&self) -> &Value {
        &self.source
    }

    #[doc(hidden)]
    pub fn effective(&self) -> &Value {
        &self.effective
    }
}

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
