//! What a host reports about its extensions.

use linkhost_sdk::{Manifest, Problem};
use serde::{Serialize, Serializer};
use serde_json::Value;
use std::fmt::{self, Display};
use std::time::Duration;

/// Where an extension stands. For any but the first four, [`ExtensionInfo::reason`] says why.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// Loaded, and in every query.
    Running,
    /// Ready, and not needed now.
    Dormant,
    /// Needed, and about to load or loading.
    Starting,
    /// Its worker has died and is being restarted. It is still in every query, and calls wait.
    Restarting,
    /// Switched off by the application or the configuration.
    Disabled,
    /// Held back by a dependency, a conflict or an API version.
    Blocked,
    /// Its settings, contributions, constructor, `on_load` or worker failed.
    Failed,
    /// Its crate was not approved.
    Refused,
    /// Unloaded on request, or by the shutdown.
    Unloaded,
    /// It breaks a rule, or its id is contested.
    Invalid,
    /// The application picked another extension with its id.
    Shadowed,
    /// It has `instances = "many"`, so it runs only as the instances that the configuration names.
    Template,
}

impl Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

/// The part of an extension's info that changes.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Report {
    pub(crate) status: Status,
    pub(crate) enabled: bool,
    pub(crate) loaded: bool,
    #[serde(rename = "load_seconds", serialize_with = "as_seconds")]
    pub(crate) load_time: Option<Duration>,
    pub(crate) reason: Option<Problem>,
}

fn as_seconds<S: Serializer>(time: &Option<Duration>, serializer: S) -> Result<S::Ok, S::Error> {
    time.map(|time| time.as_secs_f64()).serialize(serializer)
}

/// An extension's manifest and status at one moment. It serialises as one flat object.
#[derive(Debug, Clone, Serialize)]
pub struct ExtensionInfo {
    #[serde(flatten)]
    pub(crate) manifest: Manifest,
    pub(crate) capabilities: Vec<&'static str>,
    pub(crate) isolated: bool,
    #[serde(flatten)]
    pub(crate) report: Report,
}

impl ExtensionInfo {
    /// Its id.
    pub fn id(&self) -> &str {
        self.manifest.id()
    }

    /// What it says about itself.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The names of the traits that it provides.
    pub fn capabilities(&self) -> &[&'static str] {
        &self.capabilities
    }

    /// Where it stands.
    pub fn status(&self) -> Status {
        self.report.status
    }

    /// Why it cannot run, with the chain of causes.
    pub fn reason(&self) -> Option<&Problem> {
        self.report.reason.as_ref()
    }

    /// Whether it is switched on. One that is may still be dormant, blocked or failed.
    pub fn is_enabled(&self) -> bool {
        self.report.enabled
    }

    /// Whether an instance exists. One that was disabled while running still has its instance.
    pub fn is_loaded(&self) -> bool {
        self.report.loaded
    }

    /// Whether it runs in a worker process.
    pub fn is_isolated(&self) -> bool {
        self.isolated
    }

    /// How long its constructor and `on_load` took, the last time that it loaded.
    pub fn load_time(&self) -> Option<Duration> {
        self.report.load_time
    }
}

/// An extension's settings, as JSON values. `Debug` leaves the values out.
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

/// A command that an extension declares.
#[derive(Debug, Clone, Serialize)]
pub struct CommandInfo {
    pub(crate) id: &'static str,
    pub(crate) title: &'static str,
    pub(crate) extension: String,
}

impl CommandInfo {
    /// What to pass to [`Host::run_command`](crate::Host::run_command).
    pub fn id(&self) -> &str {
        self.id
    }

    /// What people see.
    pub fn title(&self) -> &str {
        self.title
    }

    /// The id of the extension that handles it.
    pub fn extension(&self) -> &str {
        &self.extension
    }
}

/// A file type that an extension declares.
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
