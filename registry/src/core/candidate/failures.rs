//! Why a candidate is refused, and what is only worth a warning.

use super::{Candidate, Cause, Facts};
use crate::core::member::{irreplaceable, is_a_switch};
use crate::core::setup::Enabling;
use crate::plan::cannot_run;
use linkhost_rules::spelling::Budget;
use linkhost_sdk::{Code, Problem, Problems, Severity};
use rustc_hash::FxHashSet;

impl Candidate {
    /// Nothing is said yet of what keeps the `undecided` from running, unless it is their own.
    pub(super) fn failures(
        &self,
        changes: &[usize],
        undecided: &FxHashSet<usize>,
        facts: Facts<'_>,
    ) -> Vec<Problem> {
        let obstacle = |member: usize| match undecided.contains(&member) {
            true => self.entry(member, facts.members).obstacle(),
            false => self.verdict(member, facts.members).obstacle(),
        };
        let expectations = &facts.setup.expectations;
        let lost = changes.iter().filter_map(|&member| self.loss_of(member, facts));
        let own = changes.iter().filter_map(|&member| {
            obstacle(member).filter(|&obstacle| self.is_a_failure(member, obstacle, facts)).cloned()
        });
        let suggestions = &mut Budget::default();
        let unmet = |id: &String| match self.generation.roster.require(id, suggestions) {
            Ok(member) => Some(cannot_run(id, obstacle(member)?)),
            Err(problem) => Some(cannot_run(id, &problem)),
        };
        let unmet = expectations.required.iter().filter_map(unmet);
        let warnings = self.warnings.iter().filter(|_| expectations.is_strict).cloned();
        let all = self.flaws.iter().cloned().chain(lost).chain(own).chain(warnings).chain(unmet);
        all.flat_map(Problems::from).map(|one| one.with_severity(Severity::Error)).collect()
    }

    /// A warning for each instance that stays, though a provider that it may have kept does not.
    pub(in crate::core) fn left_behind(&self, facts: Facts<'_>) -> impl Iterator<Item = Problem> {
        let is_left_behind = move |member: &&usize| {
            let change = &self.changes[*member];
            change.is_kept && change.ran && self.should_run(**member, facts.members)
        };
        self.changes.keys().filter(is_left_behind).map(|&member| {
            let message =
                "was handed over as an instance, so it was not built again for its new providers";
            let fix = "have it query for them each time, or add it by its type";
            let problem = Problem::new(Code::NotPermitted, message).with_fix(fix);
            problem.warning().about(&self.generation.roster[member].manifest)
        })
    }

    fn is_a_failure(&self, member: usize, obstacle: &Problem, facts: Facts<'_>) -> bool {
        let (change, is_strict) = (&self.changes[&member], facts.setup.expectations.is_strict);
        let has_halted = change.entry.halt().is_some();
        let is_news = match change.cause {
            Cause::Entry => true,
            Cause::Link => {
                change.could_run || (has_halted && facts.members[member].entry.halt().is_none())
            }
            Cause::Retry { .. } => has_halted && is_strict,
        };
        let is_meant = is_a_switch(obstacle) && !is_strict && !self.is_left_out(obstacle, facts);
        is_news && obstacle.code() != Code::Disabled && !is_meant
    }

    /// Whether a dependency is off only because the configuration does not name it, as by a slip.
    fn is_left_out(&self, obstacle: &Problem, facts: Facts<'_>) -> bool {
        let dependency = obstacle.causes().last().and_then(Problem::extension);
        facts.setup.enabling == Enabling::OnlyNamed
            && dependency.is_some_and(|id| !self.generation.config.names(id))
    }

    /// The error if the swap would end an instance that cannot be made again.
    fn loss_of(&self, member: usize, facts: Facts<'_>) -> Option<Problem> {
        self.changes.get(&member).filter(|change| change.is_kept)?;
        let (old, new) = (&facts.members.generation, &self.generation);
        let (blueprint, mut required) = (&old.roster[member], Vec::new());
        old.plan.walk().requirements(member, &mut required);
        let is_replaced = |&other: &usize| {
            self.replaces(other)
                && (facts.members[other].should_run() || facts.lives.current(other).is_some())
        };
        let has_tasks = facts.lives.current(member).is_some_and(|life| life.tasks > 0);
        let obstacle = self.verdict(member, facts.members).obstacle();
        let is_lost = required.iter().any(is_replaced)
            || !blueprint.is_wired_as(&new.config)
            || obstacle.is_some_and(|obstacle| has_tasks || !is_a_switch(obstacle))
            || (blueprint.settings().is_some()
                && !new.config.same_settings(&old.config, blueprint.id()));
        is_lost.then(|| irreplaceable(&blueprint.manifest, "the new configuration"))
    }
}
