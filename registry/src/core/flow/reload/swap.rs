//! Puts a candidate in force, in one change.

use crate::core::candidate::{Candidate, Cause};
use crate::core::claims::Claim;
use crate::core::life::{InstanceId, Role};
use crate::core::{Applied, Core, Event};
use crate::extension::Status;
use crate::plan::Roster;
use linkhost_rules::sort;

impl Core {
    pub(super) fn swap(&mut self) {
        let Some(current) = &mut self.reloads.current else { return };
        let Some(mut candidate) = current.candidate.take() else { return };
        let suspended = std::mem::take(&mut current.suspended);
        let left_behind = Vec::from_iter(candidate.left_behind(self.facts()));
        let stays = |member: usize| {
            self.is_running(member)
                && !candidate.replaces(member)
                && candidate.should_run(member, &self.members)
        };
        let changing = Vec::from_iter(candidate.changes.keys().copied().filter(|&at| !stays(at)));
        let has_run =
            |&member: &usize| self.is_running(member) || suspended.get(&member) == Some(&true);
        let ran = ids(self.roster(), changing.iter().copied().filter(has_run));

        let replaced = changing.iter().filter(|&&member| candidate.replaces(member));
        let old = Vec::from_iter(replaced.filter_map(|&at| Some(self.lives.current(at)?.id)));
        old.iter().for_each(|&id| self.end_alone(id));
        self.keep_users_younger();
        self.take_over(&mut candidate);
        candidate.warnings.drain(..).chain(left_behind).for_each(|warning| self.incident(warning));
        self.garbage.add(candidate);
        suspended.keys().for_each(|&member| self.members[member].is_suspended = false);
        self.calls.publish_now();
        self.review();

        self.members.forget_withdrawals(&changing);
        let runs = ids(self.roster(), changing.into_iter().filter(|&at| self.is_running(at)));
        self.conclude(old, Ok(Applied::new(ran, runs)));
    }

    /// Exchanges the facts in force for the candidate's.
    fn take_over(&mut self, candidate: &mut Candidate) {
        std::mem::swap(&mut self.members.generation, &mut candidate.generation);
        let mut built = Vec::new();
        for (&member, change) in candidate.changes.iter_mut() {
            std::mem::swap(&mut self.members[member].entry, &mut change.entry);
            self.members.doubt(member);
            if candidate.generation.roster[member].is_vacant() {
                self.news.forget(member);
            }
            if change.cause != Cause::Link {
                self.overrule(member, Claim::Enabled);
                self.overrule(member, Claim::Resumed);
                self.announce_a_failed_retry(member);
            }
            if self.mailboxes.has_mailbox(member) {
                self.mailboxes.are_latest_settings(member, self.calls.next_number());
            }
            built.extend(self.lives.find(member, Role::Candidate).map(|life| (life.age, life.id)));
        }
        sort::by(&mut built, Ord::cmp);
        built.into_iter().for_each(|(_, id)| self.promote(id));
        self.review.note_late_provider();
        if candidate.is_recast {
            self.review_everyone();
            self.resources.match_again(&self.members.generation.roster, |_| true);
            self.deliver();
        }
    }

    fn announce_a_failed_retry(&mut self, member: usize) {
        let halt = self.members[member].entry.halt().filter(|halt| halt.status == Status::Failed);
        if let Some(problem) = halt.map(|halt| halt.reason.clone()) {
            self.announce(Event::Failed { id: self.roster()[member].id().to_owned(), problem });
        }
    }

    fn promote(&mut self, id: InstanceId) {
        let (manifest, life) = (self.roster()[id.member].manifest.clone(), &mut self.lives[id]);
        (life.role, life.was_in_force, life.is_shown) = (Role::Current, true, false);
        self.news.announce_about(manifest, |id| Event::Loaded { id });
    }
}

fn ids(roster: &Roster, members: impl Iterator<Item = usize>) -> Vec<String> {
    let mut members = Vec::from_iter(members);
    roster.sort(&mut members);
    members.into_iter().map(|member| roster[member].id().to_owned()).collect()
}
