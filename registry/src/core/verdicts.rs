//! Keeps the verdicts up to date as members are switched off, halt and come back.

use super::{Core, Stage};
use linkhost_sdk::__private::{Judge, Plan, Verdict};
use linkhost_sdk::{Code, Manifest, Problem};

impl Judge for Core {
    fn plan(&self) -> &Plan {
        &self.plan
    }

    fn count(&self) -> usize {
        self.members.len()
    }

    fn manifest(&self, member: usize) -> &Manifest {
        &self.roster[member].manifest
    }

    fn verdict(&self, member: usize) -> &Verdict {
        &self.members[member].verdict
    }

    fn set_verdict(&mut self, member: usize, verdict: Verdict) {
        self.members[member].verdict = verdict;
    }

    fn own_obstacle(&self, member: usize) -> Option<Problem> {
        let record = &self.members[member];
        let shut_down = if let Stage::ShutDown(reason) = &self.stage { Some(reason) } else { None };
        record.disabled.as_ref().or(record.halt().map(|halt| &halt.reason)).or(shut_down).cloned()
    }
}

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
        self.judge(&doubted);
        for &member in &doubted {
            self.soften(member);
            self.changed(member);
        }
        self.review.touch_all(doubted.into_iter());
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
