//! The instances that a configuration names, of extensions that allow many.

use super::roster::Roster;
use crate::config::Config;
use crate::extension::Blueprint;
use linkhost_rules::{id, spelling::Budget};
use linkhost_sdk::{Code, Problem};

impl Roster {
    /// The instance that the entry `key` asks for. `None` if that has no type, or has a flaw.
    pub(crate) fn instance_for(&self, config: &Config, key: &str) -> Option<Blueprint> {
        let template = self.template_for(config, key, config.type_of(key)?, &mut Budget::none());
        Some(Blueprint::named(key, template.ok()?.descriptor))
    }

    pub(crate) fn template_for(
        &self,
        config: &Config,
        key: &str,
        type_id: &str,
        suggestions: &mut Budget,
    ) -> Result<&Blueprint, Problem> {
        let at =
            |path: &[String], problem: Problem| problem.in_configuration(config.locate(key, path));
        let template = self.rejected.template(type_id);
        let template = template.ok_or_else(|| {
            at(&["type".to_owned()], self.no_template(config, key, type_id, suggestions))
        })?;
        if let Err(violation) = id::check(key) {
            return Err(at(
                &[],
                Problem::violation(Code::InvalidId, violation).prefixed("in the configuration"),
            ));
        }
        let member = self.find(key).map(|member| &self[member].manifest);
        let linked = member.filter(|manifest| manifest.instance_of().is_none());
        if let Some(owner) = linked.or_else(|| Some(&self.rejected.find(key)?.blueprint.manifest)) {
            let message =
                format!("the instance `{key}` takes the id of the extension at {}", owner.origin());
            return Err(at(
                &[],
                Problem::new(Code::DuplicateId, message).with_fix("give the entry another name"),
            ));
        }
        Ok(template)
    }

    fn no_template(
        &self,
        config: &Config,
        key: &str,
        type_id: &str,
        suggestions: &mut Budget,
    ) -> Problem {
        let says = format!("the entry `{key}` has the type `{type_id}`");
        let linked = self.find(type_id).map(|member| &self[member].manifest);
        match (linked.filter(|one| one.instance_of().is_none()), self.rejected.find(type_id)) {
            (Some(single), _) => {
                let fix = format!(
                    "configure it under `{}` with no `type`, or add `instances = \"many\"` at {}",
                    config.spell_table(single.id(), &[]),
                    single.origin()
                );
                Problem::new(Code::InvalidConfig, format!("{says}, which allows only one instance"))
                    .with_fix(fix)
            }
            (None, Some(rejected)) => {
                Problem::new(Code::InvalidConfig, format!("{says}, which cannot run"))
                    .because(rejected.reason.clone())
            }
            (None, None) => {
                let near =
                    suggestions.nearest(type_id, self.rejected.templates().map(Blueprint::id));
                let fix = self.search.fix_for_unknown(near);
                Problem::new(Code::UnknownId, format!("{says}, which is not in this build"))
                    .with_fix(fix)
            }
        }
    }
}
