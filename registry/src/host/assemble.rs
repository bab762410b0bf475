//! Makes a host of what its builder was told, and finds the mistakes in that.

use super::builder::HostBuilder;
use crate::config::{Config, Layers, same_crate};
use crate::core::{Core, Setup};
use crate::driver::Driver;
use crate::extension::discover;
use crate::host::Host;
use crate::plan::{Roster, cannot_run};
use crate::query::PerCaller;
use linkhost_rules::sort;
use linkhost_rules::spelling::Budget;
use linkhost_sdk::__private::CapabilityInfo;
use linkhost_sdk::{Code, Problem, Problems};
use std::sync::Arc;

impl HostBuilder {
    pub(super) fn assemble(mut self) -> Result<Host, Problems> {
        #[cfg(all(feature = "isolation", not(target_arch = "wasm32")))]
        self.equip_for_workers();
        let (config, roster, mut problems) = self.enlist();
        problems.extend(warnings(&self.setup, &config, &roster));
        self.check(&roster)?;

        let Self { setup, mut options, provided, makers, subscribers, .. } = self;
        options.executor.find_runtime().ok();
        options.per_caller = Arc::new(PerCaller::new(makers));
        let driver = Driver::new(Core::new(setup, config, roster), provided, subscribers, options);
        Ok(Host::new(driver, problems))
    }

    /// The extensions that were found, and the instances that the configuration names.
    fn enlist(&mut self) -> (Layers, Roster, Vec<Problem>) {
        let Setup { rules, isolation, overrides, .. } = &mut self.setup;
        let (mut admitted, rejected, problems) =
            discover(std::mem::take(&mut self.sources), rules.search);
        admitted.iter_mut().for_each(|blueprint| isolation.place(blueprint));
        let roster = Roster::new(admitted, rejected.into(), rules.search);
        let config =
            Layers::new(std::mem::take(&mut self.config), overrides, &|it| roster.teach_names(it));
        roster.teach_names(overrides);

        let mut members =
            Vec::from_iter(config.ids().filter_map(|id| roster.instance_for(&config, id)));
        let has_wiring = config.has_wiring();
        if members.is_empty() && !has_wiring {
            return (config, roster, problems);
        }
        members.iter_mut().for_each(|blueprint| isolation.place(blueprint));
        members.extend(roster.iter().cloned());
        members.iter_mut().filter(|_| has_wiring).for_each(|blueprint| blueprint.wire(&config));
        sort::by(&mut members, |a, b| a.id().cmp(b.id()));
        (config, Roster::new(members, roster.rejected, roster.search), problems)
    }

    fn check(&mut self, roster: &Roster) -> Result<(), Problems> {
        let (mut mistakes, suggestions) =
            (std::mem::take(&mut self.mistakes), &mut Budget::default());
        let (required, isolation) = (&self.setup.expectations.required, &self.setup.isolation);
        mistakes.extend(required.iter().filter_map(|id| absence(id, roster, suggestions)));
        mistakes.extend(isolation.named.keys().filter_map(|id| unknown(id, roster, suggestions)));
        if let Some(workers) = &self.options.workers {
            let first = roster.iter().find(|blueprint| blueprint.worker.is_some());
            mistakes.extend(
                first.and_then(|first| Some(workers.check_set_up().err()?.about(&first.manifest))),
            );
        }
        Problems::from_iter(mistakes).into_result()
    }
}

/// The names in the set-up that have no effect.
fn warnings(
    Setup { rules, trusted, .. }: &Setup,
    config: &Config,
    roster: &Roster,
) -> Vec<Problem> {
    let consenting = trusted.iter().flatten().chain(config.approved().iter());
    let mut warnings = Vec::from_iter(consenting.filter_map(|name| id_for_crate(name, roster)));
    let suggestions = &mut Budget::default();
    let misordered = rules.stated_order.iter().filter_map(|id| unknown(id, roster, suggestions));
    warnings.extend(misordered.map(|problem| problem.prefixed("in the load order").warning()));
    for (capability, id) in &rules.query_orders {
        let problem =
            unknown(id, roster, suggestions).or_else(|| not_a_provider(id, capability, roster));
        let place = format!("in the query order of `{}`", capability.declaration);
        warnings.extend(problem.map(|problem| problem.prefixed(place).warning()));
    }
    warnings
}

fn unknown(id: &str, roster: &Roster, suggestions: &mut Budget) -> Option<Problem> {
    let is_listed = roster.find(id).is_some() || roster.rejected.find(id).is_some();
    (!is_listed).then(|| roster.one_of_many_unknown(id, suggestions))
}

/// Why a required id is not among the members, if it is not.
fn absence(id: &str, roster: &Roster, suggestions: &mut Budget) -> Option<Problem> {
    if roster.find(id).is_some() {
        return None;
    }
    if let Some(rejected) = roster.rejected.find(id) {
        return Some(cannot_run(id, &rejected.reason));
    }
    if roster.rejected.is_left_out(id) {
        return Some(cannot_run(id, &roster.unknown(id)));
    }
    let message = format!(
        "the application requires `{id}`, which is not among the {} extensions found",
        roster.len()
    );
    let fix = roster.search.fix_for_required(id, suggestions.nearest(id, roster.ids()));
    Some(Problem::new(Code::RequiredExtension, message).with_fix(fix))
}

fn not_a_provider(id: &str, capability: &CapabilityInfo, roster: &Roster) -> Option<Problem> {
    let blueprint = roster.find(id).map(|at| &roster[at]).or(roster.rejected.template(id))?;
    let problem = Problem::new(Code::NoCapability, format!("`{id}` does not have this capability"))
        .with_fix("take it out of the order, or add the trait to its `capabilities`");
    (!blueprint.provides(capability.key())).then(|| problem.about(&blueprint.manifest))
}

/// A warning if an extension's id was given where consent needs the name of its crate.
fn id_for_crate(name: &str, roster: &Roster) -> Option<Problem> {
    let manifest = &roster[roster.find(name)?].manifest;
    let meant = manifest.origin().crate_name().filter(|meant| !same_crate(meant, name))?;
    let problem = Problem::new(
        Code::InvalidConfig,
        "is trusted or approved by its id, but consent goes by crate",
    );
    Some(problem.with_fix(format!("write {meant:?}")).about(manifest).warning())
}
