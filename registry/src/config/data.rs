//! The configuration as plain data.

use super::entry::{Entry, Subject, has_values};
use super::{aliases::Aliases, crate_names::CrateNames, places::Source};
use crate::collections::{SortedMap, SortedSet};
use serde::Serialize;
use serde_json::Value;
use std::fmt::{self, Debug};
use std::sync::Arc;

pub(super) const VERSION: i64 = 1;
pub(super) const MAX_DEPTH: usize = 32;

/// Which extensions are enabled, their settings, and which crates are approved.
///
/// It is a serde type, so an application can embed it in its own configuration. With the `toml`
/// feature it is also a file of its own. Ids are read without regard to case. `Debug` shows the
/// keys of settings, and none of their values.
///
/// ```
/// # use linkhost::Config;
/// let config: Config = serde_json::from_str(r#"{
///     "approved": ["acme-shell"],
///     "extensions": { "acme.hello": { "enabled": false, "settings": { "greeting": "Hi" } } }
/// }"#)?;
/// assert!(!config.is_enabled("acme.hello"));
/// # Ok::<(), serde_json::Error>(())
/// ```
///
/// Give it to [`HostBuilder::config`](crate::HostBuilder::config). It is only data, so an edit reaches
/// a running host only through [`Host::apply`](crate::Host::apply).
///
/// | Key | Meaning | Set it with |
/// |---|---|---|
/// | `enabled` | Whether the extension runs. | [`set_enabled`](Self::set_enabled) |
/// | `settings` | The values for its settings type. | [`set_settings`](Self::set_settings) |
/// | `type` | The extension that this entry is an instance of. | [`set_type`](Self::set_type) |
/// | `requires` | Further extensions that it needs. | [`set_requires`](Self::set_requires) |
/// | `order` | Its place in queries. | [`set_order`](Self::set_order) |
/// | `approved`, at the top | The crates that may run without asking. | [`set_approved`](Self::set_approved) |
///
/// # Inside another configuration
///
/// ```
/// #[derive(serde::Deserialize)]
/// struct Application {
///     port: u16,
///     #[serde(flatten)]
///     plugins: linkhost::Config,
/// }
///
/// let text = r#"{ "port": 80, "extensions": { "gw.auth": { "enabled": false } } }"#;
/// let application: Application = serde_json::from_str(text)?;
/// assert!(!application.plugins.is_enabled("gw.auth"));
/// # Ok::<(), serde_json::Error>(())
/// ```
///
/// - An id may be spelled as a chain of tables, `gw` and then `auth`, as an environment variable
///   has to. Such a chain goes over the entry `gw.auth` key by key, whichever source it comes from.
/// - A variable's name has `_` where the id has `-`. A host gives such an entry to the extension
///   that is meant, unless another has that very id.
/// - `version` is read as in a file. Under `#[serde(flatten)]`, that key is left to the application.
/// - A key that is not text, as YAML allows, is read as text, and so is a TOML date.
/// - An entry with nothing in it, such as YAML's `gw.cache:`, is still an entry.
/// - With the `config` crate, a number from the environment needs `try_parsing(true)`, and then a
///   token of digits arrives as a number too. A setting that wants text takes it all the same. The
///   host reads the text back from the variable, so a leading zero is kept.
/// - Otherwise the host does not turn text into numbers, or numbers into text.
#[derive(Clone, Default, Serialize)]
pub struct Config {
    #[serde(skip_serializing_if = "SortedSet::is_empty")]
    pub(super) approved: SortedSet<String>,
    #[serde(skip_serializing_if = "SortedMap::is_empty")]
    pub(super) extensions: SortedMap<String, Entry>,
    /// The ids that a save takes out of any file, where it would keep those that are merely absent.
    #[serde(skip)]
    pub(super) removed: SortedSet<String>,
    #[serde(skip)]
    pub(super) aliases: Aliases,
    /// The names that came through serde with a `_`, which in a variable may stand for a `-`.
    #[serde(skip)]
    pub(super) underscored: Vec<String>,
    #[serde(skip)]
    pub(crate) crate_names: CrateNames,
    #[serde(skip)]
    pub(super) source: Option<Arc<Source>>,
    #[cfg(feature = "toml")]
    #[serde(skip)]
    pub(super) history: Option<super::history::History>,
}

impl Config {
    /// False if the entry says `enabled = false`. An extension may also be off by default, which
    /// [`ExtensionInfo::is_enabled`](crate::ExtensionInfo::is_enabled) takes into account.
    pub fn is_enabled(&self, id: &str) -> bool {
        self.enabled(id).unwrap_or(true)
    }

    /// Switches an extension on or off. One that is off at the start is never constructed.
    ///
    /// ```
    /// # use linkhost::Config;
    /// let mut config = Config::default();
    /// config.set_enabled("acme.hello", false);
    /// assert!(!config.is_enabled("acme.hello"));
    /// ```
    pub fn set_enabled(&mut self, id: &str, enabled: bool) {
        self.edit(id, Subject::Enabled).enabled = Some(enabled);
    }

    /// An extension's configured settings, or `null`.
    pub fn settings(&self, id: &str) -> &Value {
        self.entry(id).map_or(&Value::Null, |entry| &entry.settings)
    }

    /// Replaces an extension's configured settings. They are checked when a host starts.
    ///
    /// ```
    /// # use linkhost::Config;
    /// let mut config = Config::default();
    /// config.set_settings("acme.hello", serde_json::json!({ "greeting": "Hi" }));
    /// assert_eq!(config.settings("acme.hello")["greeting"], "Hi");
    /// ```
    pub fn set_settings(&mut self, id: &str, settings: Value) {
        self.edit(id, Subject::Settings).settings = settings;
    }

    /// The id of the extension that an entry is an instance of, if it has a `type`.
    pub fn type_of(&self, id: &str) -> Option<&str> {
        self.entry(id)?.type_id.as_deref()
    }

    /// Makes the entry `id` an instance of the extension `type_id`.
    ///
    /// ```
    /// # use linkhost::{BoxError, Config, Host, block_on, capability, extension};
    /// # #[capability] pub trait Sink {}
    /// # block_on(async {
    /// # let builder = Host::builder().only::<dyn Sink>();
    /// #[extension(id = "sink.file", name = "File", capabilities(Sink), instances = "many")]
    /// #[derive(Default)]
    /// struct File;
    /// # impl Sink for File {}
    ///
    /// let mut config = Config::default();
    /// config.set_type("audit", "sink.file");
    /// config.set_type("errors", "sink.file");
    ///
    /// let host = builder.config(config).start().await?;
    /// assert_eq!(host.all::<dyn Sink>().len(), 2);
    /// assert_eq!(host.info("audit")?.manifest().instance_of(), Some("sink.file"));
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// The host reports a problem, with the file's line if there is one, for an unknown type, a
    /// type that allows only one instance, and an `id` that a linked extension has.
    pub fn set_type(&mut self, id: &str, type_id: &str) {
        self.edit(id, Subject::Type).type_id = Some(type_id.to_owned());
    }

    /// The ids that an entry requires, beside those that the extension itself does.
    pub fn requires(&self, id: &str) -> &[String] {
        self.entry(id).and_then(|entry| entry.requires.as_deref()).unwrap_or_default()
    }

    /// Has this one extension or instance require these, as if its attribute did.
    ///
    /// ```
    /// # use linkhost::Config;
    /// let mut config = Config::default();
    /// config.set_requires("parse", ["disk"]);
    /// assert_eq!(config.requires("parse"), ["disk"]);
    /// ```
    pub fn set_requires(&mut self, id: &str, ids: impl IntoIterator<Item = impl Into<String>>) {
        self.edit(id, Subject::Requires).requires = Some(ids.into_iter().map(Into::into).collect());
    }

    /// An entry's `order`, if it has one.
    pub fn order(&self, id: &str) -> Option<i32> {
        self.entry(id)?.order
    }

    /// Overrules the `order` in an extension's attribute. A lower one comes earlier in queries.
    ///
    /// ```
    /// # use linkhost::Config;
    /// let mut config = Config::default();
    /// config.set_order("parse", 10);
    /// assert_eq!(config.order("parse"), Some(10));
    /// ```
    pub fn set_order(&mut self, id: &str, order: i32) {
        self.edit(id, Subject::Order).order = Some(order);
    }

    /// Removes an entry, with all its keys. A save removes it from the file.
    pub fn remove(&mut self, id: &str) {
        self.edit(id, Subject::WholeEntry);
        self.removed.insert(self.name_of(id).into_owned());
        self.put(id, None);
    }

    /// Whether a crate's extensions may run without asking. `-` and `_` count as the same, unless
    /// this is the configuration of a host that has a crate of each spelling.
    pub fn is_approved(&self, crate_name: &str) -> bool {
        self.approved.iter().any(|approved| self.crate_names.are_same(approved, crate_name))
    }

    /// Approves a crate, or takes that back. A host that is running is not affected.
    pub fn set_approved(&mut self, crate_name: &str, approved: bool) {
        self.record(|| Subject::Approval(crate_name.to_owned()));
        if approved {
            self.approved.insert(crate_name.to_owned());
        } else {
            let others =
                self.approved.iter().filter(|it| !self.crate_names.are_same(it, crate_name));
            self.approved = others.cloned().collect();
        }
    }

    /// What the entry says, if anything.
    pub(crate) fn enabled(&self, id: &str) -> Option<bool> {
        self.entry(id)?.enabled
    }

    pub(crate) fn approved(&self) -> &SortedSet<String> {
        &self.approved
    }

    /// The part that concerns one extension.
    pub(crate) fn excerpt(&self, id: &str) -> Self {
        let entry = self.entry(id).map(|entry| (self.name_of(id).into_owned(), entry.clone()));
        Self {
            extensions: entry.into_iter().collect(),
            aliases: self.aliases.clone(),
            source: self.source.clone(),
            ..Self::default()
        }
    }

    pub(super) fn entry(&self, id: &str) -> Option<&Entry> {
        if self.extensions.is_empty() { None } else { self.extensions.get(&*self.name_of(id)) }
    }

    /// Replaces an entry or takes it out, under whichever name it has. This is no edit to be saved.
    pub(super) fn put(&mut self, id: &str, entry: Option<Entry>) {
        match entry {
            Some(entry) => drop(self.extensions.insert(self.name_of(id).into_owned(), entry)),
            None => self.aliases.names(id).for_each(|name| drop(self.extensions.remove(&*name))),
        }
    }

    pub(super) fn edit(&mut self, id: &str, subject: fn(String) -> Subject) -> &mut Entry {
        let id = self.name_of(id).into_owned();
        self.record(|| subject(id.clone()));
        self.extensions.get_or_default(id)
    }

    #[cfg_attr(not(feature = "toml"), allow(unused_variables))]
    fn record(&mut self, subject: impl FnOnce() -> Subject) {
        #[cfg(feature = "toml")]
        if let Some(history) = &mut self.history {
            history.record(subject());
        }
    }
}

/// What a host asks in order to tell what should run.
impl Config {
    /// Whether there is an entry for this id.
    pub(crate) fn names(&self, id: &str) -> bool {
        self.entry(id).is_some()
    }

    /// Of the entry that has this very name, and not of an alias.
    pub(crate) fn type_and_settings_under(&self, name: &str) -> Option<(Option<&str>, &Value)> {
        self.extensions.get(name).map(|entry| (entry.type_id.as_deref(), &entry.settings))
    }

    /// Whether any entry has `requires` or `order`.
    pub(crate) fn has_wiring(&self) -> bool {
        self.extensions.values().any(|entry| entry.requires.is_some() || entry.order.is_some())
    }

    /// The name of each entry.
    pub(crate) fn ids(&self) -> impl Iterator<Item = &str> {
        self.extensions.keys().map(String::as_str)
    }

    /// The names whose entries differ, in order.
    pub(crate) fn differences(&self, other: &Self) -> Vec<String> {
        let (mut names, mut theirs) = (Vec::new(), other.extensions.iter().peekable());
        for (name, entry) in self.extensions.iter() {
            while let Some((gone, _)) = theirs.next_if(|(other, _)| *other < name) {
                names.push(gone.clone());
            }
            if theirs.next_if(|(other, _)| *other == name).is_none_or(|(_, old)| old != entry) {
                names.push(name.clone());
            }
        }
        names.extend(theirs.map(|(gone, _)| gone.clone()));
        names
    }

    /// No settings and an empty table of them are the same.
    pub(crate) fn same_settings(&self, other: &Self, id: &str) -> bool {
        let [own, theirs] =
            [self, other].map(|config| Some(config.settings(id)).filter(|one| has_values(one)));
        own == theirs
    }

    /// Approves every crate that `other` does.
    pub(crate) fn approve_as(&mut self, other: &Self) {
        for name in other.approved.iter() {
            if !self.is_approved(name) {
                self.set_approved(name, true);
            }
        }
    }
}

/// Configurations are equal if they say the same, wherever they were read from.
impl PartialEq for Config {
    fn eq(&self, other: &Self) -> bool {
        self.approved == other.approved && self.extensions == other.extensions
    }
}

impl Debug for Config {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Config")
            .field("approved", &self.approved)
            .field("extensions", &self.extensions)
            .field("file", &self.file())
            .finish()
    }
}
