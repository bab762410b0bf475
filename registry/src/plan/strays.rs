//! Finds the entries that nothing reads, or that name an instance wrongly.

use super::roster::Roster;
use crate::config::{Config, for_settings_in_id, has_values};
use crate::extension::Status;
use linkhost_rules::spelling::{self, Budget};
use linkhost_sdk::__private::meant_as_enabled;
use linkhost_sdk::{Code, Problem};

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
            clash.into_iter().chain(self.stray(name, roster, suggestions))
        };
        names.flat_map(flaws).collect()
    }

    /// A problem if no extension in this build will read the entry, or all of it.
    fn stray(&self, id: &str, roster: &Roster, suggestions: &mut Budget) -> Option<Problem> {
        let (type_id, settings) = self.type_and_settings_under(id)?;
        // One file may serve several hosts.
        let meant = type_id.unwrap_or(id);
        if roster.rejected.is_left_out(meant) && roster.find(id).is_none() {
            return None;
        }
        let warn = |problem: Problem, location| Some(problem.in_configuration(location).warning());
        let reader = match (type_id, roster.find(id), roster.rejected.find(id)) {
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
            (None, _, None) => {
                return warn(self.unknown(id, roster, suggestions), self.locate(id, &[]));
            }
        };
        if reader.settings().is_some() || !has_values(settings) {
            return None;
        }
        let mut switch = settings.as_object().into_iter().flatten();
        let fix = switch
            .find_map(|(key, value)| meant_as_enabled(key, value.as_bool()))
            .map(|enabled| self.how_to_set(id, &["enabled"], Some(&enabled.to_string())))
            .map_or("remove them".to_owned(), |switch| format!("remove them, and {switch}"));
        let problem = Problem::new(Code::InvalidSettings, "is given settings, but has none");
        warn(problem.with_fix(fix).about(&reader.manifest), self.locate_setting(id, &[]))
    }

    fn unknown(&self, id: &str, roster: &Roster, suggestions: &mut Budget) -> Problem {
        let problem = roster.one_of_many_unknown(id, &mut Budget::none());
        let meant = suggestions.spend().then(|| self.meant_by(id, roster)).flatten();
        let as_instance = || {
            let (usual, template) = (problem.fix()?, roster.rejected.templates().next()?.id());
            Some(format!("{usual}; if this is an instance, give it a `type`, such as {template:?}"))
        };
        let fix = meant.or_else(as_instance);
        fix.into_iter().fold(problem, Problem::with_fix).prefixed("in the configuration")
    }

    /// The fix, if the id is a slip for a member's.
    fn meant_by(&self, id: &str, roster: &Roster) -> Option<String> {
        // Without quotes, an id that ends in `.settings` reads as the settings of a shorter one.
        let has_more = |longer: &str, shorter: &str| {
            longer.strip_prefix(shorter).is_some_and(|rest| rest.starts_with(".settings"))
        };
        if let Some(meant) = roster.ids().find(|known| has_more(known, id)) {
            return Some(format!("write `{}`, with the quotes", self.spell_table(meant, &[])));
        }
        if roster.ids().any(|known| has_more(id, known)) {
            return for_settings_in_id(self.file().is_some(), id);
        }
        let near = spelling::nearest(id, roster.ids().filter(|known| !known.is_empty()))?;
        Some(roster.search.fix_for_unknown(Some(near)))
    }
}
