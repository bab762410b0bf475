//! What a host reports about its extensions. The parts that they can ask for too are the SDK's.

pub(crate) use linkhost_sdk::__private::Report;
pub(crate) use linkhost_sdk::{CommandInfo, ExtensionInfo, Status};

use serde::Serialize;
use serde_json::Value;
use std::fmt;

/// An extension's settings, as JSON values. `Debug` leaves the values out.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, extension};
/// # use serde_json::json;
/// # #[derive(Default, serde::Serialize, serde::Deserialize)] struct Options { width: u32 }
/// # #[extension(id = "wrap", name = "Wrap", start = "always", settings = Options)] #[derive(Default)] struct Wrap;
/// # block_on(async {
/// # let host = Host::builder().skip_linked().with::<Wrap>().start().await?;
/// host.configure("wrap", json!({ "width": 100 })).await?;
///
/// let info = &host.settings()[0];
/// assert_eq!(info.current(), Some(&json!({ "width": 100 })));
/// assert_eq!(info.defaults(), &json!({ "width": 0 }));
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Clone, Serialize)]
pub struct SettingsInfo {
    pub(crate) extension: String,
    pub(crate) current: Option<Value>,
    pub(crate) defaults: Value,
    pub(crate) needs_restart: bool,
}

impl fmt::Debug for SettingsInfo {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("SettingsInfo").field("extension", &self.extension).finish_non_exhaustive()
    }
}

impl SettingsInfo {
    /// The extension's id.
    pub fn extension(&self) -> &str {
        &self.extension
    }

    /// The configured values over the defaults, as the type serialises them. `None` if they are
    /// invalid.
    ///
    /// A type that is not `Default + Serialize` cannot say which values are secret, so this has
    /// its configured keys, with `"***"` for every value.
    pub fn current(&self) -> Option<&Value> {
        self.current.as_ref()
    }

    /// The values with nothing configured, or `null` for a type that is not `Default + Serialize`.
    pub fn defaults(&self) -> &Value {
        &self.defaults
    }

    /// Whether the extension has no `on_settings`. A running instance that copied its settings
    /// then keeps that copy after a [`configure`](crate::Host::configure), until a
    /// [`restart`](crate::Host::restart).
    pub fn needs_restart(&self) -> bool {
        self.needs_restart
    }
}

/// A file type that an extension declares.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, extension};
/// # #[extension(id = "acme.rust", name = "Rust", syntax(name = "Rust", scope = "source.rust", suffixes("rs")))]
/// # #[derive(Default)] struct Rust;
/// # block_on(async {
/// # let host = Host::builder().skip_linked().with::<Rust>().start().await?;
/// let syntax = &host.syntaxes_for("src/main.rs")[0];
/// assert_eq!((syntax.name(), syntax.scope()), ("Rust", "source.rust"));
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct SyntaxInfo {
    pub(crate) name: &'static str,
    pub(crate) scope: &'static str,
    pub(crate) suffixes: &'static [&'static str],
    pub(crate) extension: String,
}

impl SyntaxInfo {
    /// What people see, such as `Rust`.
    pub fn name(&self) -> &str {
        self.name
    }

    /// The leading atoms of its files' tag, such as `source.rust`.
    pub fn scope(&self) -> &str {
        self.scope
    }

    /// The tag of its files, such as `source.rust.acme/rust`. It tells this syntax from all others
    /// in [`Resources::set_syntax`](crate::Resources::set_syntax).
    pub fn tag(&self) -> String {
        linkhost_rules::tag::of_syntax(self.scope, &self.extension)
    }

    /// The suffixes of its files, without the first dot.
    pub fn suffixes(&self) -> &[&'static str] {
        self.suffixes
    }

    /// The id of the extension that provides it.
    pub fn extension(&self) -> &str {
        &self.extension
    }
}
