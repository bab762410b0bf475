//! An extension's typed settings.

use crate::problem::{BoxError, Code, Problem};
use serde_json::Value;
use std::any::{Any, type_name};
use std::fmt::{self, Debug};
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
    /// of the configuration file. A configured value that the text quotes is masked.
    fn validate(&self) -> Result<(), BoxError>;
}

/// A checked value of an extension's settings type. `Debug` shows only the type's name.
#[derive(Clone)]
pub struct Settings {
    pub(crate) typed: Arc<dyn Any + Send + Sync>,
    pub(crate) type_name: &'static str,
    /// What it was read from, which is what a worker process is sent.
    pub(crate) source: Arc<Value>,
    /// The value as it serialises, or `null` for a type that is not `Default + Serialize`.
    pub(crate) effective: Arc<Value>,
}

impl Debug for Settings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Settings").field("type", &self.type_name).finish_non_exhaustive()
    }
}

impl Settings {
    /// The value. `S` is the type that the extension names as its `settings`.
    pub fn get<S: Send + Sync + 'static>(&self) -> Result<Arc<S>, Problem> {
        Arc::clone(&self.typed).downcast().map_err(|_| {
            let message =
                format!("its settings are a `{}`, not a `{}`", self.type_name, type_name::<S>());
            Problem::new(Code::InvalidSettings, message)
                .with_fix("ask for the type that it declares")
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
