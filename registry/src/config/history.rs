//! Tells which edits of a configuration have yet to reach the file that it was loaded from.

use super::data::{Config, Subject};
use linkhost_sdk::__private::lock;
use serde_json::{Map, Value};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// How many saves this process has made.
static SAVES: AtomicUsize = AtomicUsize::new(0);

pub(super) fn count_save() {
    SAVES.fetch_add(1, Relaxed);
}

/// Each call of a setter is an edit, and is written once. Clones share the edits from before they
/// parted, so none repeats what another has saved.
#[derive(Clone)]
pub(super) struct History {
    origin: Arc<Origin>,
    /// Whether each edit of a subject is written, oldest first. Saves take turns, which orders them.
    edits: BTreeMap<Subject, Vec<Arc<AtomicBool>>>,
}

struct Origin {
    file: PathBuf,
    saves_before: usize,
    /// Each extension's settings as a clone last loaded or saved them. They are set whole, so only
    /// this tells which keys an edit changes.
    settings: Mutex<BTreeMap<String, Value>>,
}

impl History {
    pub(super) fn loaded(file: PathBuf, config: &Config) -> Self {
        let settings =
            config.extensions.iter().map(|(id, entry)| (id.clone(), entry.settings.clone()));
        let origin = Origin {
            file,
            saves_before: SAVES.load(Relaxed),
            settings: Mutex::new(settings.collect()),
        };
        Self { origin: Arc::new(origin), edits: BTreeMap::new() }
    }

    pub(super) fn file(&self) -> &Path {
        &self.origin.file
    }

    /// Whether this process may have put something into the file since it was loaded.
    pub(super) fn may_be_behind(&self) -> bool {
        self.origin.saves_before != SAVES.load(Relaxed)
    }

    pub(super) fn record(&mut self, subject: Subject) {
        let edits = self.edits.entry(subject).or_default();
        // An older edit matters only while a clone could still write it.
        edits.retain(|written| !written.load(Relaxed) && Arc::strong_count(written) > 1);
        edits.push(Arc::default());
    }

    /// What the file holds, with the unwritten edits of `config` made to it.
    pub(super) fn applied(&self, config: &Config, mut file: Config) -> Config {
        let known = lock(&self.origin.settings);
        for subject in self.unwritten() {
            match subject {
                Subject::Approval(name) => {
                    let is_meant = |other: &&String| config.crate_names.are_same(other, name);
                    let spelling =
                        config.approved.get(name).or(config.approved.iter().find(is_meant));
                    file.set_approved(spelling.unwrap_or(name), spelling.is_some());
                }
                Subject::Enabled(id) => {
                    file.edit(id, Subject::Enabled).enabled = config.enabled(id)
                }
                Subject::Order(id) => file.edit(id, Subject::Order).order = config.order(id),
                Subject::Requires(id) => {
                    file.edit(id, Subject::Requires).requires =
                        config.entry(id).and_then(|it| it.requires.clone());
                }
                Subject::Type(id) => {
                    file.edit(id, Subject::Type).type_id = config.type_of(id).map(str::to_owned);
                }
                Subject::WholeEntry(id) => file.put(id, config.entry(id).cloned()),
                Subject::Settings(id) => {
                    let old = config.aliases.names(id).find_map(|name| known.get(&*name));
                    let (old, new) = (old.unwrap_or(&Value::Null), config.settings(id));
                    if old != new {
                        let none = Map::new().into();
                        let found = Some(file.settings(id)).filter(|found| !found.is_null());
                        file.set_settings(id, changed(found.unwrap_or(&none), old, new));
                    }
                }
            }
        }
        file
    }

    pub(super) fn mark_written(&self, config: &Config) {
        let mut known = lock(&self.origin.settings);
        for subject in self.unwritten() {
            if let Subject::Settings(id) | Subject::WholeEntry(id) = subject {
                let names = config.aliases.names(id);
                known.extend(names.map(|name| (name.into_owned(), config.settings(id).clone())));
            }
        }
        self.edits.values().flatten().for_each(|written| written.store(true, Relaxed));
    }

    fn unwritten(&self) -> impl Iterator<Item = &Subject> {
        let edits = self.edits.iter();
        edits
            .filter(|(_, edits)| edits.last().is_some_and(|written| !written.load(Relaxed)))
            .map(|(subject, _)| subject)
    }
}

/// `found`, with the keys changed in which `new` differs from `old`. A list is one value, as its
/// entries have no names to be found by.
fn changed(found: &Value, old: &Value, new: &Value) -> Value {
    let (Value::Object(found), Value::Object(new)) = (found, new) else { return new.clone() };
    let mut table = found.clone();
    table.retain(|key, _| new.contains_key(key) || old.get(key).is_none());
    for (key, value) in new.iter().filter(|&(key, value)| old.get(key) != Some(value)) {
        let found = found.get(key).unwrap_or(&Value::Null);
        table.insert(key.clone(), changed(found, &old[key], value));
    }
    table.into()
}
