//! Makes the edits that a configuration has yet to write to what its file holds now.

use crate::config::{data::Config, entry::Subject, history::History};
use serde_json::{Map, Value};

impl History {
    /// What the file holds, with the unwritten edits of `config` made to it.
    pub(super) fn applied(&self, config: &Config, mut file: Config) -> Config {
        let known = self.known_settings();
        for subject in self.unwritten() {
            match subject {
                Subject::Approval(name) => {
                    let is_meant = |other: &&String| config.crate_names.are_same(other, name);
                    let spelling = config
                        .approved
                        .contains(name)
                        .then_some(name)
                        .or(config.approved.iter().find(is_meant));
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
        let mut known = self.known_settings();
        for subject in self.unwritten() {
            if let Subject::Settings(id) | Subject::WholeEntry(id) = subject {
                let names = config.aliases.names(id);
                known.extend(names.map(|name| (name.into_owned(), config.settings(id).clone())));
            }
        }
        self.count_all_as_written();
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
