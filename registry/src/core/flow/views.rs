//! Which instances each reader is shown.

use crate::core::life::{Activity, InstanceId, Life, Role};
use crate::core::{Core, Ticket};
use crate::plan::Roster;
use linkhost_sdk::__private::CapabilityInfo;
use linkhost_sdk::{Code, Problem};
use std::sync::Arc;

/// A set of instances, with at most one of each member.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum View {
    Running,
    /// With its generation.
    Candidate(u64),
    /// What is running, and what has yet to be unloaded, as those see it that stop in this generation.
    Stopping(u64),
}

/// What one instance's context is shown.
pub(crate) struct Outlook {
    pub(crate) view: View,
    pub(crate) roster: Arc<Roster>,
    /// The call, if it loads beside others. See [`Core::may_see`].
    pub(crate) beside_others: Option<Ticket>,
    /// The generation, if it is a candidate's instance or was.
    pub(crate) candidate: Option<u64>,
}

impl Core {
    pub(crate) fn outlook(&self, asker: InstanceId) -> Outlook {
        let Some(life) = self.lives.get(asker) else {
            let roster = Arc::clone(self.roster());
            return Outlook { view: View::Running, roster, beside_others: None, candidate: None };
        };
        let generation = self.generation_for(life.role);
        let (view, roster, number) = match (&life.stop, life.role) {
            (Some(stop), Role::Ended) => {
                (View::Stopping(stop.generation), &stop.roster, stop.generation)
            }
            (Some(_), _) => {
                (View::Stopping(generation.number), &generation.roster, generation.number)
            }
            (None, Role::Candidate) => {
                (View::Candidate(generation.number), &generation.roster, generation.number)
            }
            (None, _) => (View::Running, &generation.roster, generation.number),
        };
        let beside_others = match life.activity {
            Activity::Loading(ticket) if life.stop.is_none() && self.agenda.is_side_by_side() => {
                Some(ticket)
            }
            _ => None,
        };
        let candidate = (!life.was_in_force).then_some(number);
        Outlook { view, roster: Arc::clone(roster), beside_others, candidate }
    }

    /// The member's instance in a view that has this roster.
    #[inline]
    pub(crate) fn shown(&self, view: View, roster: &Roster, member: usize) -> Option<InstanceId> {
        let mut shown =
            self.lives.of(member).iter().filter(|life| life.is_shown && life.is_whole());
        let life = match view {
            View::Running => shown.find(|life| life.role == Role::Current && life.stop.is_none()),
            View::Candidate(_) => self.reloads.candidate()?.life(member, self.facts()),
            View::Stopping(generation) => {
                let is_own =
                    |life: &Life| life.stop.as_ref().is_some_and(|it| it.generation == generation);
                let fits = |life: &&Life| {
                    is_own(life)
                        || (life.was_in_force && self.blueprint(life.id).is(&roster[member]))
                };
                shown.filter(fits).max_by_key(|life| (is_own(life), life.stop.is_none()))
            }
        };
        life.map(|life| life.id)
    }

    /// The members whose instances may have entered or left a view, or `None` if any may have.
    pub(crate) fn take_moved(&mut self) -> Option<Vec<usize>> {
        self.news.take_moved()
    }

    /// The roster of a view that was made with this one. `None` if nobody has that view any more.
    pub(crate) fn roster_for<'a>(
        &'a self,
        view: View,
        first: &'a Arc<Roster>,
    ) -> Option<&'a Arc<Roster>> {
        match view {
            View::Running => Some(self.roster()),
            View::Candidate(number) => {
                let generation = &self.reloads.candidate()?.generation;
                (generation.number == number).then_some(&generation.roster)
            }
            View::Stopping(_) => self.lives.is_any_leaving().then_some(first),
        }
    }

    /// The instances that a stopping one requires, and that are in no view as they are withdrawn.
    pub(crate) fn withdrawn_requirements(
        &self,
        asker: InstanceId,
        roster: &Roster,
    ) -> Vec<InstanceId> {
        let (plan, mut required) = (&self.members.generation.plan, Vec::new());
        let links = plan.links(asker.member);
        let is_shown =
            |member: usize| self.lives.of(member).iter().any(|it| it.is_shown && it.is_whole());
        required.extend(&links.requires);
        for choice in links.required_choices().filter(|choice| !plan.is_met(choice, is_shown)) {
            required.extend(plan.providers(choice));
        }
        let lives =
            required.into_iter().filter(|&at| !is_shown(at)).flat_map(|at| self.lives.of(at));
        let ids = lives.filter(|life| life.is_whole() && life.was_in_force).map(|life| life.id);
        ids.filter(|&id| id.member < roster.len() && self.blueprint(id).is(&roster[id.member]))
            .collect()
    }

    /// The member, and all that it requires at any remove.
    pub(crate) fn with_requirements(&self, member: usize) -> rustc_hash::FxHashSet<usize> {
        let (mut found, mut pending) = (rustc_hash::FxHashSet::default(), vec![member]);
        let mut walk = self.members.generation.plan.walk();
        while let Some(member) = pending.pop() {
            if found.insert(member) {
                walk.requirements(member, &mut pending);
            }
        }
        found
    }

    /// Whether the instance depends on every provider of this capability.
    pub(crate) fn declares_all(&self, asker: InstanceId, capability: &CapabilityInfo) -> bool {
        let plan = &self.generation_of(asker).plan;
        plan.links(asker.member).choices.iter().any(|choice| {
            let group = &plan.groups()[choice.group];
            group.capability.key() == capability.key() && choice.earlier == group.providers.len()
        })
    }

    /// Whether a load beside others may see a member that is in its view. That must not depend on
    /// who is faster.
    pub(crate) fn may_see(&self, asker: InstanceId, outlook: &Outlook, other: usize) -> bool {
        outlook.beside_others.is_none_or(|ticket| {
            let shown = self.shown(outlook.view, &outlook.roster, other);
            shown.is_some_and(|id| self.lives[id].offered < ticket.0.get())
                || self.generation_of(asker).plan.uses(asker.member, other)
        })
    }

    /// A candidate's load has been given these providers. It gets a warning if a new host would not
    /// have shown it one of them. `by` is the capability, unless it asked by id.
    pub(crate) fn check_use(
        &mut self,
        asker: InstanceId,
        providers: Vec<usize>,
        by: Option<&CapabilityInfo>,
    ) {
        let is_loading = self.lives.get(asker).is_some_and(Life::is_loading);
        let (is_side_by_side, member) = (self.agenda.is_side_by_side(), asker.member);
        let Some(candidate) = self.reloads.candidate_mut().filter(|_| is_loading) else { return };
        let (roster, plan) = (&candidate.generation.roster, &candidate.generation.plan);
        // A new host loads one that runs on demand after the start, unless another requires it.
        let links = plan.links(member);
        if roster[member].is_on_demand() && links.dependents.is_empty() && links.provides.is_empty()
        {
            return;
        }
        let is_luck = |&other: &usize| {
            !plan.uses(member, other)
                && (is_side_by_side || roster.rank(other) > roster.rank(member))
        };
        let Some(id) = providers.into_iter().find(is_luck).map(|other| roster[other].id()) else {
            return;
        };
        let message = format!("uses `{id}` as it loads, which a new host would not have shown it");
        let named = by.map_or(format!("{id:?}"), |capability| capability.declaration.to_string());
        let fix = format!(
            "add `requires({named})` or `optional({named})` to its attribute, or {id:?} to the `requires` of its entry"
        );
        let problem = Problem::new(Code::MissingDependency, message).with_fix(fix);
        let warning = problem.warning().about(&roster[member].manifest);
        if candidate.warnings.last() != Some(&warning) {
            candidate.warnings.push(warning);
        }
    }
}
