//! An extension's typed settings.

use crate::{BoxError, Code, Problem};
use serde_json::Value;
use std::any::{Any, type_name};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// Checks a settings type beyond what its fields' types say. Implementing it is optional.
///
/// ```
/// # use linkhost::{BoxError, Validate};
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
///
/// # When it runs
///
/// The host validates the settings each time that it reads them, even if nothing is configured:
///
/// - When the host is built, before any constructor. An error fails the extension. For one that is
///   disabled, blocked or not yet approved, this waits until it can run.
/// - In `Host::configure`, before `on_settings`, and in `Host::apply`. An error refuses the change.
/// - When an extension that has failed or was unloaded gets another try.
///
/// It may run several times for one value, so it should have no side effects.
pub trait Validate {
    /// An error rejects the settings. Name the key in its text, and the host points at that line
    /// of the configuration file. A configured value that the text quotes is masked.
    fn validate(&self) -> Result<(), BoxError>;
}

/// A checked value of an extension's settings type. `Debug` shows only the type's name.
///
/// [`on_settings`](crate::Lifecycle::on_settings) is given one. Elsewhere, use
/// [`Context::settings`](crate::Context::settings).
///
/// ```
/// # use linkhost::{BoxError, Lifecycle, Settings, block_on, extension};
/// #[derive(Default, serde::Serialize, serde::Deserialize)]
/// struct Options {
///     width: u32,
///     wrap: bool,
/// }
///
/// #[extension(id = "acme.layout", name = "Layout", start = "always", settings = Options)]
/// #[derive(Default)]
/// struct Layout;
///
/// impl Lifecycle for Layout {
///     async fn on_settings(&self, new: &Settings) -> Result<(), BoxError> {
///         let options = new.get::<Options>()?;
///         assert_eq!((options.width, options.wrap), (100, false));
///         Ok(())
///     }
/// }
///
/// # let host = block_on(linkhost::testing::TestHost::of::<Layout>().start())?;
/// block_on(host.configure("acme.layout", serde_json::json!({ "width": 100 })))?;
/// # Ok::<(), BoxError>(())
/// ```
///
/// A settings type derives `Deserialize`, and serde's rules hold. A missing key, an unknown key or
/// a bad value fails the extension.
///
/// # Defaults
///
/// If the type is also `Default + Serialize`, no key is required, and the host can show its current
/// and default values as it serialises them. Configured values go over the defaults at any depth:
///
/// | The default is | A configured value |
/// |---|---|
/// | a struct | keeps the defaults of the fields that it leaves out |
/// | a map, a list, a `Duration`, or another variant of an enum | replaces it whole |
///
/// The exception is an enum that is flattened or untagged, or is inside an untagged one. serde does
/// not show where its variants end, so a field that another variant shares with the default one
/// keeps that default.
///
/// The host learns the defaults by serialising them. Put `#[serde(default)]` on the struct if that
/// would lose one: a skipped field, a masked one, an infinite number, or a path that is not UTF-8.
/// Without it, a masked field that is not configured gets the mask as its value.
///
/// # Secrets
///
/// The host puts no value of any setting into a problem, an event, a trace or a `Debug`. It gives
/// the key, the place and the expected type, and it masks a value that `Deserialize` or
/// [`Validate`] quotes in an error. What a constructor or a hook puts into its own error is passed
/// on as it is. A configuration that is serialised or saved has the real values.
///
/// Of a type that is not `Default + Serialize`, the host shows only the configured keys, with
/// `"***"` for every value. A mask that is handed back to `Host::configure` keeps the value that it
/// stands for, so a settings form can change one key without knowing the others.
///
/// # Dates and keys
///
/// A TOML date reads into a `String` or a `toml::value::Datetime`. Inside a flattened struct, or an
/// enum that is untagged or has its tag inside, it reads only as text.
///
/// A key of a map that is not text is written as JSON, such as `"80"` for a number or `"[1, 2]"`
/// for a tuple.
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
