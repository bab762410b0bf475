//! Compares what a new host would run with what does run, and says what to do about that next.
//!
//! Each round starts from the facts as they are, so calls in the meantime need no special care. A
//! member is built at most once, so those calls cannot keep the rounds going either.

use super::{Awaits, Candidate, Cause, Facts};
use crate::core::garbage::Garbage;
use crate::core::life::Role;
use crate::core::member::State;
use linkhost_sdk::__private::{Judge, Plan, Verdict};
use linkhost_sdk::{Manifest, Problem};
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub(in crate::core) enum Round {
    Refused(Vec<Problem>),
    /// [`Candidate::awaits`] says for what.
    Waits(Demands),
    Complete,
}

/// What a round needs of the members in force.
#[derive(Default)]
pub(in crate::core) struct Demands {
    /// They are to keep running.
    pub(in crate::core) held: Vec<usize>,
    /// They have to stop before anything is built.
    pub(in crate::core) suspended: Vec<usize>,
}

impl Candidate {
    pub(in crate::core) fn next_round(&mut self, facts: Facts<'_>, garbage: &mut Garbage) -> Round {
        let scope = self.judge(facts, garbage);
        self.weigh(&scope, facts);
        let (retries, undecided) = self.retries(facts);
        self.spread(&scope, &retries, &undecided, facts);

        let changes = self.in_order(self.changes.keys().copied());
        let state = |member: &usize| &self.changes[member].entry.state;
        if self.unread(facts.members).next().is_some() {
            return self.wait(Awaits::Reading, Demands::default());
        }
        let failures = self.failures(&changes, &undecided, facts);
        if !failures.is_empty() {
            return Round::Refused(failures);
        }
        let is_to_build = |&member: &usize| {
            (facts.is_started && self.replaces(member) && !undecided.contains(&member))
                && self.should_run(member, facts.members)
                && facts.lives.find(member, Role::Candidate).is_none()
        };
        let to_build = Vec::from_iter(changes.iter().copied().filter(is_to_build));
        let is_unapproved = |member: &usize| matches!(state(member), State::Unapproved);
        let unapproved = Vec::from_iter(to_build.iter().copied().filter(is_unapproved));
        if !unapproved.is_empty() {
            return self.wait(Awaits::Consent(unapproved), Demands::default());
        }
        if self.contributions(facts) != self.composed {
            return self.wait(Awaits::Composition, Demands::default());
        }
        self.build(to_build, retries, facts)
    }

    fn build(&mut self, to_build: Vec<usize>, retries: Vec<usize>, facts: Facts<'_>) -> Round {
        let plan = Arc::clone(&self.generation.plan);
        let (mut held, mut required) = (Vec::new(), Vec::new());
        let mut walks = [plan.walk(), plan.walk()];
        for &member in &to_build {
            walks[0].dependencies(member, &mut held);
            walks[1].requirements(member, &mut required);
        }
        let stays = |&at: &usize| !self.replaces(at) && self.should_run(at, facts.members);
        let (held, required) = (
            self.in_order(held.into_iter().filter(stays)),
            Vec::from_iter(required.into_iter().filter(stays)),
        );
        let is_late = |&&at: &&usize| !facts.lives.current(at).is_some_and(|it| it.is_answering());
        let late = Vec::from_iter(held.iter().filter(is_late).copied());
        if !late.is_empty() {
            return self.wait(Awaits::Dependencies(late), Demands { held, suspended: Vec::new() });
        }

        for member in &retries {
            self.changes
                .get_mut(member)
                .into_iter()
                .for_each(|change| change.cause = Cause::Retry { is_tried: true });
        }
        let suspended = self.exclusive_members(facts);
        let awaits = match (to_build.is_empty(), retries.is_empty()) {
            (true, true) => return Round::Complete,
            (true, false) => return self.wait(Awaits::Nothing, Demands::default()),
            (false, _) => Awaits::Loads,
        };
        self.foundation.extend(required);
        to_build.iter().for_each(|&member| self.coming.set(&plan, member, true));
        self.pending.extend(to_build);
        self.wait(awaits, Demands { held, suspended })
    }

    fn wait(&mut self, awaits: Awaits, demands: Demands) -> Round {
        self.awaits = awaits;
        Round::Waits(demands)
    }

    /// Judges all whose verdicts can differ from those in force, and gives them in load order.
    fn judge(&mut self, facts: Facts<'_>, garbage: &mut Garbage) -> Vec<usize> {
        let linked = facts.members.generation.plan.linked().chain(self.generation.plan.linked());
        let scope = self.in_order(linked.chain(self.changes.keys().copied()));
        let open = scope.iter().map(|&member| (member, Verdict::Open)).collect();
        garbage.add(std::mem::replace(&mut self.verdicts, open));
        Judged { candidate: self, facts }.judge(&scope);
        scope
    }

    /// Works out who is needed.
    fn weigh(&mut self, scope: &[usize], facts: Facts<'_>) {
        let (roster, plan) = (&self.generation.roster, &self.generation.plan);
        let matched = self.is_recast.then(|| facts.resources.matched_in(roster));
        let is_matched = |member: usize| match &matched {
            Some(matched) => matched.contains(&member),
            None => facts.resources.any_matches(member),
        };
        let (mut walk, mut found) = (plan.walk(), Vec::new());
        let (mut required, mut needed) = (FxHashSet::default(), FxHashSet::default());
        for &member in scope.iter().rev() {
            let is_wanted = !self.entry(member, facts.members).traits.is_on_demand
                || required.contains(&member)
                || facts.members[member].holds > 0
                || is_matched(member)
                || facts.mailboxes.has_notification(member);
            let is_needed = is_wanted && self.is_available(member, facts.members);
            needed.extend(is_needed.then_some(member));
            if is_needed || (roster[member].given.is_some() && facts.lives.is_up(member)) {
                walk.requirements(member, &mut found);
                required.extend(found.drain(..));
            }
        }
        self.needed = needed;
    }

    /// The retries to make now, and the members whose fate hangs on those. The latter wait, so that
    /// a retry which fails again disturbs nobody.
    fn retries(&self, facts: Facts<'_>) -> (Vec<usize>, FxHashSet<usize>) {
        let is_open = |&member: &usize| {
            self.changes[&member].cause == Cause::Retry { is_tried: false }
                && self.is_available(member, facts.members)
        };
        let open = Vec::from_iter(self.changes.keys().copied().filter(is_open));
        let (plan, mut undecided) = (&self.generation.plan, FxHashSet::default());
        let (mut walk, mut pending, mut found) = (plan.walk(), open.clone(), Vec::new());
        while let Some(member) = pending.pop() {
            walk.users(member, &mut found);
            found.extend(&plan.links(member).yielders);
            pending.extend(found.drain(..).filter(|&other| undecided.insert(other)));
        }
        let first = Vec::from_iter(open.iter().copied().filter(|at| !undecided.contains(at)));
        // Conflicts can close a circle, on which none comes first.
        if first.is_empty() { (open, FxHashSet::default()) } else { (first, undecided) }
    }

    /// Adds a change for each member that is to start or stop, and for whoever could have kept a
    /// provider of one that changes.
    fn spread(
        &mut self,
        scope: &[usize],
        retries: &[usize],
        undecided: &FxHashSet<usize>,
        facts: Facts<'_>,
    ) {
        let members = facts.members;
        for &member in scope.iter().filter(|member| !undecided.contains(member)) {
            let old = (members[member].is_available(), members[member].should_run());
            let new = (self.is_available(member, members), self.should_run(member, members));
            if old != new && !self.changes.contains_key(&member) {
                self.add_change(member, Cause::Link, facts);
            }
        }
        let plans = [&members.generation.plan, &self.generation.plan].map(Arc::clone);
        let (mut walks, mut found) = (plans.each_ref().map(|plan| plan.walk()), Vec::new());
        let mut pending = Vec::from_iter(self.changes.keys().copied());
        while let Some(member) = pending.pop() {
            let is_sure = !undecided.contains(&member) && retries.binary_search(&member).is_err();
            let (change, will_run) = (&self.changes[&member], self.should_run(member, members));
            let has_run = members[member].should_run() || facts.lives.current(member).is_some();
            let differs = match change.is_kept {
                true => is_sure && will_run != members[member].should_run(),
                false => change.ran || has_run || (is_sure && will_run),
            };
            if differs {
                walks.iter_mut().for_each(|walk| walk.users(member, &mut found));
            }
            for user in found.drain(..) {
                let may_run = members[user].is_available() || facts.lives.current(user).is_some();
                if may_run && !self.changes.contains_key(&user) {
                    self.add_change(user, Cause::Link, facts);
                    pending.push(user);
                }
            }
        }
    }

    /// The members that cannot have two instances at once, and the users that could keep those alive.
    fn exclusive_members(&self, facts: Facts<'_>) -> Vec<usize> {
        let (old, new) = (&facts.members.generation, &self.generation);
        let is_exclusive = |&member: &usize| {
            (old.roster[member].is_exclusive() && !facts.lives.of(member).is_empty())
                || (new.roster[member].is_exclusive() && self.should_run(member, facts.members))
        };
        let mut pending = Vec::from_iter(self.changes.keys().copied().filter(is_exclusive));
        let (mut walk, mut found) = (old.plan.walk(), FxHashSet::default());
        while let Some(member) = pending.pop() {
            if self.replaces(member) && found.insert(member) && facts.lives.is_up(member) {
                walk.users(member, &mut pending);
            }
        }
        self.in_order(found.into_iter())
    }

    fn in_order(&self, members: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut members = Vec::from_iter(members);
        self.generation.roster.sort(&mut members);
        members
    }
}

/// A candidate, as the planner's judge asks about it.
struct Judged<'a> {
    candidate: &'a mut Candidate,
    facts: Facts<'a>,
}

impl Judge for Judged<'_> {
    fn plan(&self) -> &Plan {
        &self.candidate.generation.plan
    }

    fn count(&self) -> usize {
        self.facts.members.len()
    }

    fn manifest(&self, member: usize) -> &Manifest {
        &self.candidate.generation.roster[member].manifest
    }

    fn verdict(&self, member: usize) -> &Verdict {
        self.candidate.verdict(member, self.facts.members)
    }

    fn set_verdict(&mut self, member: usize, verdict: Verdict) {
        self.candidate.verdicts.insert(member, verdict);
    }

    fn own_obstacle(&self, member: usize) -> Option<Problem> {
        self.candidate.entry(member, self.facts.members).obstacle().cloned()
    }
}
