//! The members under the configuration that is in force: who may run, and who is needed.

use super::member::{Entry, Member};
use super::{generation::Generation, setup::Setup};
use crate::collections::SortedMap;
use crate::config::Layers;
use crate::plan::{Plan, Roster};
use linkhost_sdk::__private::{self as core, Judge, Verdict};
use linkhost_sdk::{Code, Manifest, Problem};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

pub(super) struct Members {
    pub(super) generation: Generation,
    /// One for each place in the roster.
    all: Vec<Member>,
    shut_down: Option<Problem>,
    /// The members whose verdict is open.
    doubted: Vec<usize>,
    /// How many needed members require the first so many providers of a group.
    demand: SortedMap<(usize, usize), u32>,
}

impl Members {
    pub(super) fn new(config: Layers, mut roster: Roster, setup: &Setup) -> Self {
        let plan = Arc::new(Plan::new(&mut roster, &setup.rules));
        let mut all = Vec::with_capacity(roster.len());
        all.extend(roster.iter().map(|one| Member::new(Entry::new(one, &config, setup))));
        Self {
            doubted: Vec::from_iter(0..all.len()),
            generation: Generation { number: 0, config, roster: Arc::new(roster), plan },
            all,
            shut_down: None,
            demand: SortedMap::default(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &Member)> {
        self.all.iter().enumerate()
    }

    /// Takes in the places that the roster has gained.
    pub(super) fn grow(&mut self, setup: &Setup) {
        for member in self.all.len()..self.generation.roster.len() {
            self.all.push(Member::new(self.generation.entry(member, setup)));
            self.doubted.push(member);
        }
    }

    pub(super) fn shut_down(&mut self, reason: Problem) {
        self.shut_down = Some(reason);
        (0..self.len()).for_each(|member| self.doubt(member));
    }

    /// Whether the member may run has to be decided anew.
    pub(super) fn doubt(&mut self, member: usize) {
        let verdict = std::mem::replace(&mut self.all[member].verdict, Verdict::Open);
        self.doubted.extend((!matches!(verdict, Verdict::Open)).then_some(member));
    }

    /// The links have changed, so all is judged and counted again from nothing.
    pub(super) fn doubt_all(&mut self) {
        self.demand = SortedMap::default();
        for member in 0..self.len() {
            (self.all[member].is_needed, self.all[member].needed_by) = (false, 0);
            self.doubt(member);
        }
    }

    /// The users of these have all been built anew.
    pub(super) fn forget_withdrawals(&mut self, members: &[usize]) {
        members.iter().for_each(|&member| self.all[member].once_offered = None);
    }

    pub(super) fn has_doubts(&self) -> bool {
        !self.doubted.is_empty()
    }

    /// Judges the members in doubt, and all whose verdicts rest on theirs. Gives them.
    pub(super) fn judge_doubted(&mut self) -> Vec<usize> {
        let plan = Arc::clone(&self.generation.plan);
        let (mut walk, mut found, mut reached) = (plan.walk(), Vec::new(), 0);
        while let Some(&member) = self.doubted.get(reached) {
            if plan.has_links(member) {
                walk.judged_after(member, &mut found);
                found.drain(..).for_each(|other| self.doubt(other));
            }
            reached += 1;
        }
        let mut doubted = std::mem::take(&mut self.doubted);
        self.generation.roster.sort(&mut doubted);
        self.judge(&doubted);
        doubted.iter().for_each(|&member| self.soften(member));
        doubted
    }

    /// Disabling a member, or what it requires, only withdraws it. Its dependencies come first.
    fn soften(&mut self, member: usize) {
        let Member { verdict: Verdict::Barred(obstacle), entry, .. } = &self.all[member] else {
            return;
        };
        let may_stay = |other: usize| !matches!(self.all[other].verdict, Verdict::Barred(_));
        if matches!(obstacle.code(), Code::Disabled | Code::DependencyUnavailable)
            && self.shut_down.is_none()
            && entry.halt().is_none()
            && self.generation.plan.is_met_by(member, may_stay)
        {
            self.all[member].verdict = Verdict::Withdrawn(obstacle.clone());
        }
    }

    /// Whether that is a change. Those that it requires, and that may so have changed too, are
    /// added to `touched`.
    pub(super) fn set_needed(&mut self, member: usize, to: bool, touched: &mut Vec<usize>) -> bool {
        if std::mem::replace(&mut self.all[member].is_needed, to) == to {
            return false;
        }
        let Self { generation: Generation { plan, .. }, all, demand, .. } = self;
        let step = |count: &mut u32| *count = if to { *count + 1 } else { *count - 1 };
        let mut count = |others: &[usize]| {
            others.iter().for_each(|&other| step(&mut all[other].needed_by));
            touched.extend(others);
        };
        count(&plan.links(member).requires);
        for choice in plan.links(member).required_choices() {
            let (group, key) = (choice.group, (choice.group, choice.earlier));
            let reach = |demand: &SortedMap<(usize, usize), u32>| {
                demand
                    .keys_below(&(group + 1, 0))
                    .next()
                    .filter(|it| it.0 == group)
                    .map_or(0, |it| it.1)
            };
            let before = reach(demand);
            let mut users = demand.remove(&key).unwrap_or_default();
            step(&mut users);
            if users > 0 {
                demand.insert(key, users);
            }
            let after = reach(demand);
            count(&plan.groups()[group].providers[before.min(after)..before.max(after)]);
        }
        true
    }
}

impl Index<usize> for Members {
    type Output = Member;

    #[inline]
    fn index(&self, member: usize) -> &Member {
        &self.all[member]
    }
}

impl IndexMut<usize> for Members {
    #[inline]
    fn index_mut(&mut self, member: usize) -> &mut Member {
        &mut self.all[member]
    }
}

impl Judge for Members {
    fn plan(&self) -> &core::Plan {
        &self.generation.plan
    }

    fn count(&self) -> usize {
        self.len()
    }

    fn manifest(&self, member: usize) -> &Manifest {
        &self.generation.roster[member].manifest
    }

    fn verdict(&self, member: usize) -> &Verdict {
        &self.all[member].verdict
    }

    fn set_verdict(&mut self, member: usize, verdict: Verdict) {
        self.all[member].verdict = verdict;
    }

    fn own_obstacle(&self, member: usize) -> Option<Problem> {
        self.all[member].entry.obstacle().or(self.shut_down.as_ref()).cloned()
    }
}
