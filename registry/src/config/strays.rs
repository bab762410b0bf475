//! Finds the entries that nothing reads.

use super::data::{Config, Entry};
use crate::plan::Roster;
use linkhost_sdk::{Code, Problem};
use serde_json::Value;

impl Config {
    /// A warning for each entry that no extension in this build will read. An entry with a
    /// type is judged by that, not here.
    pub(crate) fn strays(&self, roster: &Roster) -> Vec<Problem> {
        let stray = |(id, entry): (&String, &Entry)| {
            let (problem, location) = match roster.find(id).map(|member| &roster[member]) {
                None if roster.find_rejected(id).is_some() => return None,
                None => (unknown(id, roster), self.locate(id, &[])),
                Some(member) if member.settings().is_none() && has_values(&entry.settings) => {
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
        self.extensions
            .iter()
            .filter(|(_, entry)| entry.type_id.is_none())
            .filter_map(stray)
            .collect()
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
