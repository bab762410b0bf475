//! The configuration as plain data.

use crate::{consent::same_crate, plan::Roster};
use linkhost_rules::id;
use linkhost_sdk::{Code, Problem};
use serde::{Deserialize, Deserializer, Serialize, de::Error};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

/// Which extensions are enabled, their settings, and which crates are approved.
///
/// It is a serde type, so an application can embed it in its own configuration. With the `toml`
/// feature it is also a file of its own. Ids are read without regard to case.
///
/// ```
/// # use linkhost_registry::Config;
/// let config: Config = serde_json::from_str(r#"{
///     "approved": ["acme-shell"],
///     "extensions": { "acme.hello": { "enabled": false, "settings": { "greeting": "Hi" } } }
/// }"#)?;
/// assert!(!config.is_enabled("acme.hello"));
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub(super) approved: BTreeSet<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty", deserialize_with = "with_folded_ids")]
    pub(super) extensions: BTreeMap<String, Entry>,
    #[serde(skip)]
    pub(super) source: Option<Arc<Source>>,
    #[cfg(feature = "toml")]
    #[serde(skip)]
    pub(super) history: Option<super::history::History>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Entry {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) enabled: Option<bool>,
    #[serde(skip_serializing_if = "Value::is_null")]
    pub(super) settings: Value,
}

/// What a setter changes, with the crate's name or the extension's folded id.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Approval(String),
    Enabled(String),
    Settings(String),
}

/// The file that a configuration was read from.
#[derive(Debug)]
pub(super) struct Source {
    pub(super) file: String,
    pub(super) lines: HashMap<Place, usize>,
}

/// Stands for an id and the keys under it. It is a hash, as a long key must not be copied for
/// every value below it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Place(u64);

impl Place {
    pub(super) fn of(id: &str) -> Self {
        Self::default().then(id)
    }

    pub(super) fn then(self, key: &str) -> Self {
        Self(BuildHasherDefault::<DefaultHasher>::new().hash_one((self, key)))
    }
}

impl Config {
    /// Whether an extension is switched on. It is, unless the configuration says otherwise.
    pub fn is_enabled(&self, id: &str) -> bool {
        self.entry(id).and_then(|entry| entry.enabled).unwrap_or(true)
    }

    /// Switches an extension on or off. One that is off at the start is never constructed.
    pub fn set_enabled(&mut self, id: &str, enabled: bool) {
        self.edit(id, Subject::Enabled).enabled = Some(enabled);
    }

    /// An extension's configured settings, or `null`.
    pub fn settings(&self, id: &str) -> &Value {
        self.entry(id).map_or(&Value::Null, |entry| &entry.settings)
    }

    /// Replaces an extension's configured settings. They are checked when a host starts.
    pub fn set_settings(&mut self, id: &str, settings: Value) {
        self.edit(id, Subject::Settings).settings = settings;
    }

    /// Whether a crate's extensions may run without asking.
    pub fn is_approved(&self, crate_name: &str) -> bool {
        self.approved.iter().any(|approved| same_crate(approved, crate_name))
    }

    /// Approves a crate, or takes that back. A host that is running is not affected.
    pub fn set_approved(&mut self, crate_name: &str, approved: bool) {
        self.record(|| Subject::Approval(crate_name.to_owned()));
        self.approved.retain(|known| !same_crate(known, crate_name));
        self.approved.extend(approved.then(|| crate_name.to_owned()));
    }

    pub(crate) fn approved(&self) -> &BTreeSet<String> {
        &self.approved
    }

    /// The part that concerns one extension.
    pub(crate) fn excerpt(&self, id: &str) -> Self {
        let entry = self.entry(id).map(|entry| (id.to_owned(), entry.clone()));
        Self {
            extensions: entry.into_iter().collect(),
            source: self.source.clone(),
            ..Self::default()
        }
    }

    fn entry(&self, id: &str) -> Option<&Entry> {
        if self.extensions.is_empty() { None } else { self.extensions.get(&*id::folded(id)) }
    }

    fn edit(&mut self, id: &str, subject: fn(String) -> Subject) -> &mut Entry {
        let id = id::folded(id).into_owned();
        self.record(|| subject(id.clone()));
        self.extensions.entry(id).or_default()
    }

    #[cfg_attr(not(feature = "toml"), allow(unused_variables))]
    fn record(&mut self, subject: impl FnOnce() -> Subject) {
        #[cfg(feature = "toml")]
        if let Some(history) = &mut self.history {
            history.record(subject());
        }
    }

    /// The `file:line` of a key under an extension, or of the nearest table above it.
    pub(crate) fn locate(&self, id: &str, keys: &[String]) -> Option<String> {
        let source = self.source.as_deref()?;
        let mut place = Place::of(id);
        let mut line = source.lines.get(&place);
        for key in keys {
            place = place.then(key);
            line = source.lines.get(&place).or(line);
        }
        Some(format!("{}:{}", source.file, line?))
    }

    pub(crate) fn locate_setting(&self, id: &str, keys: &[String]) -> Option<String> {
        self.locate(id, &[&["settings".to_owned()], keys].concat())
    }

    /// A warning for each entry that no extension in this build will read.
    pub(crate) fn strays(&self, roster: &Roster) -> Vec<Problem> {
        let stray = |(id, entry): (&String, &Entry)| {
            let (problem, location) = match roster.find(id).map(|member| &roster[member]) {
                None if roster.find_rejected(id).is_some() => return None,
                None => (unknown(id, roster), self.locate(id, &[])),
                Some(member)
                    if member.descriptor.settings.is_none() && has_values(&entry.settings) =>
                {
                    let problem =
                        Problem::new(Code::InvalidSettings, "is given settings, but has none");
                    (
                        problem.with_fix("remove them").about(&member.manifest),
                        self.locate_setting(id, &[]),
                    )
                }
                Some(_) => return None,
            };
            Some(location.into_iter().fold(problem, Problem::at).warning())
        };
        self.extensions.iter().filter_map(stray).collect()
    }
}

fn unknown(id: &str, roster: &Roster) -> Problem {
    let problem = roster.unknown(id).prefixed("in the configuration");
    // Without quotes, an id that ends in `.settings` reads as the settings of a shorter one.
    match roster
        .ids()
        .find(|known| known.strip_prefix(id).is_some_and(|rest| rest.starts_with(".settings")))
    {
        Some(meant) => {
            problem.with_fix(format!("write `[extensions.\"{meant}\"]`, with the quotes"))
        }
        None => problem,
    }
}

fn has_values(settings: &Value) -> bool {
    !settings.is_null() && settings.as_object().is_none_or(|table| !table.is_empty())
}

/// Configurations are equal if they say the same, wherever they were read from.
impl PartialEq for Config {
    fn eq(&self, other: &Self) -> bool {
        self.approved == other.approved && self.extensions == other.extensions
    }
}

fn with_folded_ids<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<BTreeMap<String, Entry>, D::Error> {
    let mut folded = BTreeMap::new();
    for (id, entry) in BTreeMap::<String, Entry>::deserialize(deserializer)? {
        if folded.insert(id::folded(&id).into_owned(), entry).is_some() {
            return Err(D::Error::custom(format!(
                "the extension `{id}` is there twice, in different letter case"
            )));
        }
    }
    Ok(folded)
}
