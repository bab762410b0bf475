//! Finds the entries that nothing reads, or that name an instance wrongly.

use super::data::{Config, Entry};
use crate::{info::Status, plan::Roster};
use linkhost_rules::spelling;
use linkhost_sdk::{Code, Problem};
use serde_json::Value;

impl Config {
    /// What is wrong with these entries, short of the values of their settings.
    pub(crate) fn flaws_among<'a>(
        &self,
        names: impl Iterator<Item = &'a str>,
        roster: &Roster,
    ) -> Vec<Problem> {
        let flaws = |name: &str| {
            let owner = roster.find(name).map(|member| &roster[member].manifest);
            let clash = self.clash(name).map(|clash| clash.about_any(owner));
            clash
                .into_iter()
                .chain(self.extensions.get(name).and_then(|entry| self.stray(name, entry, roster)))
        };
        names.flat_map(flaws).collect()
    }

    /// A problem if no extension in this build will read the entry, or all of it.
    fn stray(&self, id: &str, entry: &Entry, roster: &Roster) -> Option<Problem> {
        let warn = |problem, location: Option<_>| {
            Some(location.into_iter().fold(problem, Problem::at).warning())
        };
        let reader = match (&entry.type_id, roster.find(id), roster.find_rejected(id)) {
            (Some(type_id), ..) => match roster.template_for(self, id, type_id) {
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
            (None, _, None) => return warn(unknown(id, roster), self.locate(id, &[])),
        };
        if reader.settings().is_some() || !has_values(&entry.settings) {
            return None;
        }
        let problem = Problem::new(Code::InvalidSettings, "is given settings, but has none");
        warn(problem.with_fix("remove them").about(&reader.manifest), self.locate_setting(id, &[]))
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
        None if spelling::nearest(id, roster.ids()).is_some() => problem,
        None => match roster.templates().next() {
            Some(template) => problem.with_fix(format!(
                "check the id; if this is an instance, give it a type, such as `type = {:?}`",
                template.id()
            )),
            None => problem,
        },
    }
}

pub(super) fn has_values(settings: &Value) -> bool {
    !settings.is_null() && settings.as_object().is_none_or(|table| !table.is_empty())
}
