//! Reading and changing settings while the host runs.

use super::handle::Host;
use crate::machine::{Errand, reentrant};
use crate::{config::Config, info::SettingsInfo, settings};
use linkhost_sdk::__private::SettingsSpec;
use linkhost_sdk::{Code, Manifest, Problem, Problems, Settings};
use serde::Serialize;
use std::sync::{Arc, OnceLock};

impl Host {
    /// The configuration as it is now, with every toggle, setting and approval since the start,
    /// and the entries of extensions that are not in this build. Save it to keep them.
    pub fn config(&self) -> Config {
        self.engine.lock().config().clone()
    }

    /// The current and default settings of each extension that has any, in load order. Those of
    /// a crate that is not approved are left out, as reading them would run its code.
    pub fn settings(&self) -> Vec<SettingsInfo> {
        let order = self.engine.lock().roster().plan.order.clone();
        order.into_iter().filter_map(|member| self.settings_info(member)).collect()
    }

    pub(crate) fn settings_info(&self, member: usize) -> Option<SettingsInfo> {
        let (manifest, spec, known) = self.settings_of(member).ok()?;
        let current = known.or_else(|| {
            let given = self.engine.lock().config().settings(manifest.id()).clone();
            settings::read(spec, &given, &|_| None).ok()
        });
        Some(SettingsInfo {
            extension: manifest.id().to_owned(),
            current: current.map(|settings| settings.effective().clone()),
            defaults: settings::defaults(spec).ok()?,
        })
    }

    /// Replaces an extension's configured settings with `values`, which may be its settings type
    /// or any serde map. Keys that are left out get their defaults.
    ///
    /// If the values do not fit, or a running extension's `on_settings` rejects them, nothing
    /// changes. An extension that had failed for its settings gets another try.
    pub async fn configure(&self, id: &str, values: impl Serialize) -> Result<(), Problems> {
        let member = self.engine.lock().member(id)?;
        let (manifest, spec, _) = self.settings_of(member)?;
        let about = |problem: Problem| problem.about(&manifest);
        if self.engine.is_in_step() {
            return Err(about(reentrant("change settings")).into());
        }
        let given = serde_json::to_value(values).map_err(|error| {
            about(Problem::failure(Code::InvalidSettings, "writing the new settings", error.into()))
        })?;

        let settings = settings::read(spec, &given, &|_| None)
            .map_err(|problems| Problems::from_iter(problems.into_iter().map(about)))?;

        let outcome = Arc::new(OnceLock::new());
        self.engine.lock().configure(Errand {
            member,
            settings: settings::without_nulls(spec, settings),
            outcome: Arc::clone(&outcome),
        });
        self.engine.settle(|_| {}).await;
        let unanswered =
            || Err(Problem::new(Code::Cancelled, "the change was dropped by the executor"));
        Ok(outcome.get().cloned().unwrap_or_else(unanswered).map_err(about)?)
    }

    fn settings_of(
        &self,
        member: usize,
    ) -> Result<(Manifest, &'static SettingsSpec, Option<Settings>), Problem> {
        let machine = self.engine.lock();
        let blueprint = &machine.roster().members[member];
        let undeclared =
            || Problem::new(Code::InvalidSettings, "has no settings").about(&blueprint.manifest);
        let spec = blueprint.descriptor.settings.as_ref().ok_or_else(undeclared)?;
        Ok((blueprint.manifest.clone(), spec, machine.settings(member)?))
    }
}
