//! Finds the entries that nothing reads, or that name an instance wrongly.

use super::data::{Config, Entry};
use crate::{info::Status, plan::Roster};
use linkhost_rules::spelling::{self, Budget};
use linkhost_sdk::{Code, Problem};
use serde_json::Value;

impl Config {
    /// What is wrong with these entries, short of the values of their settings.
    pub(crate) fn flaws_among<'a>(
        &self,
        names: impl Iterator<Item = &'a str>,
        roster: &Roster,
    ) -> Vec<Problem> {
        let suggestions = &mut Budget::default();
        let flaws = |name: &str| {
            let owner = roster.find(name).map(|member| &roster[member].manifest);
            let clash = self.clash(name).map(|clash| clash.about_any(owner));
            let entry = self.extensions.get(name);
            clash
                .into_iter()
                .chain(entry.and_then(|entry| self.stray(name, entry, roster, suggestions)))
        };
        names.flat_map(flaws).collect()
    }

    /// A problem if no extension in this build will read the entry, or all of it.
    fn stray(
        &self,
        id: &str,
        entry: &Entry,
        roster: &Roster,
        suggestions: &mut Budget,
    ) -> Option<Problem> {
        let warn = |problem: Problem, location| Some(problem.at_any(location).warning());
        let reader = match (&entry.type_id, roster.find(id), roster.rejected.find(id)) {
            (Some(type_id), ..) => match roster.template_for(self, id, type_id, suggestions) {
                Ok(template) => template,
                Err(problem) => return Some(problem),
            },
            (None, Some(member), _) if roster[member].manifest.instance_of().is_none() => {
                &roster[member]
            }
            (None, _, Some(one)) if one.status == Status::Template => {
                return warn(one.reason.clone(), self.locate(id, &[]));
            }
            (None, _, Some(_)) => return None,
            (None, _, None) => return warn(unknown(id, roster, suggestions), self.locate(id, &[])),
        };
        if reader.settings().is_some() || !has_values(&entry.settings) {
            return None;
        }
        let problem = Problem::new(Code::InvalidSettings, "is given settings, but has none");
        warn(problem.with_fix("remove them").about(&reader.manifest), self.locate_setting(id, &[]))
    }
}

fn unknown(id: &str, roster: &Roster, suggestions: &mut Budget) -> Problem {
    let problem = roster.one_of_many_unknown(id, &mut Budget::none());
    let meant = suggestions.spend().then(|| meant_by(id, roster)).flatten();
    let as_instance = || {
        let template = roster.rejected.templates().next()?.id();
        Some(format!(
            "check the id; if this is an instance, give it a type, such as `type = {template:?}`"
        ))
    };
    meant
        .or_else(as_instance)
        .into_iter()
        .fold(problem, Problem::with_fix)
        .prefixed("in the configuration")
}

/// The fix, if the id is a slip for a member's.
fn meant_by(id: &str, roster: &Roster) -> Option<String> {
    // Without quotes, an id that ends in `.settings` reads as the settings of a shorter one.
    let is_unquoted =
        |known: &&str| known.strip_prefix(id).is_some_and(|rest| rest.starts_with(".settings"));
    match roster.ids().find(is_unquoted) {
        Some(meant) => Some(format!("write `[extensions.\"{meant}\"]`, with the quotes")),
        None => spelling::nearest(id, roster.ids().filter(|known| !known.is_empty()))
            .map(|meant| format!("did you mean `{meant}`?")),
    }
}

pub(super) fn has_values(settings: &Value) -> bool {
    !settings.is_null() && settings.as_object().is_none_or(|table| !table.is_empty())
}
