//! What a host reports about its extensions, to the application and to them.

use crate::{Manifest, Problem};
use serde::{Deserialize, Serialize, Serializer};
use std::fmt::{self, Display};
use std::time::Duration;

/// Where an extension stands. For any but the first four, [`ExtensionInfo::reason`] says why.
///
/// ```
/// # use linkhost::{BoxError, Host, Status, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let host = Host::builder().only::<dyn Rule>().start().await?;
/// assert_eq!(host.info("short")?.status(), Status::Running);
/// host.disable("short").await?;
/// assert_eq!(host.info("short")?.status(), Status::Disabled);
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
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
#[allow(missing_docs)]
pub struct Report {
    pub status: Status,
    pub enabled: bool,
    pub loaded: bool,
    #[serde(rename = "load_seconds", serialize_with = "as_seconds")]
    pub load_time: Option<Duration>,
    pub reason: Option<Problem>,
}

fn as_seconds<S: Serializer>(time: &Option<Duration>, serializer: S) -> Result<S::Ok, S::Error> {
    time.map(|time| time.as_secs_f64()).serialize(serializer)
}

/// An extension's manifest and status at one moment. It serialises as one flat object.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let host = Host::builder().only::<dyn Rule>().start().await?;
/// for info in host.infos() {
///     println!("{:20} {}", info.manifest().name(), info.status());
///     if let Some(reason) = info.reason() {
///         println!("  {}", reason.message());
///     }
/// }
/// assert!(host.info("short")?.is_enabled());
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct ExtensionInfo {
    #[serde(flatten)]
    manifest: Manifest,
    capabilities: Vec<&'static str>,
    isolated: bool,
    #[serde(flatten)]
    report: Report,
}

impl ExtensionInfo {
    /// Its id.
    pub fn id(&self) -> &str {
        self.manifest.id()
    }

    /// Where it stands.
    pub fn status(&self) -> Status {
        self.report.status
    }

    /// Why it cannot run, with the chain of causes.
    pub fn reason(&self) -> Option<&Problem> {
        self.report.reason.as_ref()
    }

    #[doc(hidden)]
    pub fn new(
        manifest: Manifest,
        capabilities: Vec<&'static str>,
        isolated: bool,
        report: Report,
    ) -> Self {
        Self { manifest, capabilities, isolated, report }
    }

    /// What it says about itself.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The names of the traits that it provides.
    pub fn capabilities(&self) -> &[&'static str] {
        &self.capabilities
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

/// A command that an extension declares.
///
/// ```
/// # use linkhost::{BoxError, Context, Host, block_on, extension};
/// # #[extension(id = "acme.text", name = "Text", command(id = "acme.tidy", title = "Tidy", run = Self::tidy))]
/// # #[derive(Default)] struct Text;
/// # impl Text { async fn tidy(&self, _: &Context, text: String) -> Result<String, BoxError> { Ok(text.trim().into()) } }
/// # block_on(async {
/// # let host = Host::builder().skip_linked().with::<Text>().start().await?;
/// let commands = host.commands();
/// let chosen = commands.iter().find(|command| command.title() == "Tidy").unwrap();
/// let tidied: String = host.run_command(chosen.id(), " a ").await?;
/// assert_eq!(tidied, "a");
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct CommandInfo {
    id: &'static str,
    title: &'static str,
    extension: String,
}

impl CommandInfo {
    #[doc(hidden)]
    pub fn new(id: &'static str, title: &'static str, extension: String) -> Self {
        Self { id, title, extension }
    }

    /// What to pass to [`run_command`](crate::Context::run_command).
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
