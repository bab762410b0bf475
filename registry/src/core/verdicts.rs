//! Decides who may run: not one that is switched off, halted or flawed, lacks a dependency, or has
//! a rival that may.

use super::member::Verdict;
use super::{Core, Stage};
use crate::plan::{Choice, conflict, no_provider_can_run, unavailable};
use linkhost_rules::graph::Graph;
use linkhost_sdk::Code;

impl Core {
    /// Judges the members in doubt, and all whose verdicts rest on theirs.
    pub(super) fn judge_doubted(&mut self) {
        let mut reached = 0;
        while let Some(&member) = self.review.doubted.get(reached) {
            for other in self.plan.links(member).judged_after() {
                self.review.doubt(&mut self.members, other);
            }
            reached += 1;
        }
        let mut doubted = std::mem::take(&mut self.review.doubted);
        self.roster.sort(&mut doubted);

        // Dependencies come first, so one pass decides all who do not wait for a later rival.
        let mut open = Vec::from_iter(doubted.iter().copied().filter(|&at| !self.try_judge(at)));
        while !open.is_empty() {
            self.judge_outwards(open.clone());
            open.retain(|&member| self.is_open(member));
            if !open.is_empty() {
                self.break_stalemate(&open);
            }
        }
        for &member in &doubted {
            self.soften(member);
            self.changed(member);
        }
        self.review.touch_all(doubted.into_iter());
    }

    /// Tries these, and after each verdict those that may have waited for it.
    fn judge_outwards(&mut self, mut pending: Vec<usize>) {
        while let Some(member) = pending.pop() {
            if self.is_open(member) && self.try_judge(member) {
                pending.extend(self.plan.links(member).judged_after());
            }
        }
    }

    /// Whether it has a verdict now.
    fn try_judge(&mut self, member: usize) -> bool {
        if self.is_open(member) {
            self.members[member].verdict = self.verdict_on(member);
        }
        !self.is_open(member)
    }

    fn is_open(&self, member: usize) -> bool {
        matches!(self.members[member].verdict, Verdict::Open)
    }

    fn verdict_on(&self, member: usize) -> Verdict {
        let (record, links) = (&self.members[member], self.plan.links(member));
        let shut_down = if let Stage::ShutDown(reason) = &self.stage { Some(reason) } else { None };
        let own = record.disabled.as_ref().or(record.halt().map(|halt| &halt.reason)).or(shut_down);
        if let Some(obstacle) = own.cloned().or_else(|| self.plan.flaw(member)) {
            return Verdict::Barred(obstacle);
        }
        let mut verdict = Verdict::Clear;
        for &dependency in &links.requires {
            match self.members[dependency].obstacle() {
                Some(cause) => {
                    let problem = unavailable(self.roster[dependency].id(), cause);
                    return Verdict::Barred(problem.about(self.manifest(member)));
                }
                None if self.members[dependency].is_available() => {}
                None => verdict = Verdict::Open,
            }
        }
        for choice in &links.choices {
            if !choice.is_met_by(|provider| self.members[provider].obstacle().is_none()) {
                return self.unmet(member, choice);
            }
            if !choice.is_met_by(|provider| self.members[provider].is_available()) {
                verdict = Verdict::Open;
            }
        }
        for &rival in &links.yields_to {
            match self.members[rival].verdict {
                Verdict::Clear => return self.yielding(member, rival),
                Verdict::Open => verdict = Verdict::Open,
                Verdict::Withdrawn(_) | Verdict::Barred(_) => {}
            }
        }
        verdict
    }

    /// Some who are left wait for each other in a circle. Each on it that declared a conflict yields.
    fn break_stalemate(&mut self, open: &[usize]) {
        let is_open = |&(_, to): &(usize, usize)| self.is_open(to);
        let (mut conflicts, mut requirements) = (Vec::new(), Vec::new());
        for &member in open {
            let links = self.plan.links(member);
            conflicts.extend(links.yields_to.iter().map(|&to| (member, to)).filter(is_open));
            requirements.extend(links.requirements().map(|to| (member, to)).filter(is_open));
        }
        let circles =
            Graph::new(self.members.len(), &[&conflicts[..], &requirements].concat()).components();
        for (member, rival) in conflicts.into_iter().filter(|&(a, b)| circles[a] == circles[b]) {
            self.members[member].verdict = self.yielding(member, rival);
        }
    }

    fn unmet(&self, member: usize, choice: &Choice) -> Verdict {
        let with_reason = |&at: &usize| Some((self.roster[at].id(), self.members[at].obstacle()?));
        let providers = choice.providers.iter().filter_map(with_reason);
        Verdict::Barred(
            no_provider_can_run(choice.capability, providers).about(self.manifest(member)),
        )
    }

    fn yielding(&self, member: usize, rival: usize) -> Verdict {
        Verdict::Barred(conflict(self.manifest(rival)).about(self.manifest(member)))
    }

    /// Disabling a member, or what it requires, only withdraws it. Its dependencies come first.
    fn soften(&mut self, member: usize) {
        let record = &self.members[member];
        let Verdict::Barred(obstacle) = &record.verdict else { return };
        let may_stay = |other: usize| !matches!(self.members[other].verdict, Verdict::Barred(_));
        if matches!(obstacle.code(), Code::Disabled | Code::DependencyUnavailable)
            && !self.is_shut_down()
            && record.halt().is_none()
            && self.plan.links(member).is_met_by(may_stay)
        {
            self.members[member].verdict = Verdict::Withdrawn(obstacle.clone());
        }
    }
}
