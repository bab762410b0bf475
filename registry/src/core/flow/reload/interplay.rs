//! What requests and outcomes mean to a reload.

use crate::core::candidate::Awaits;
use crate::core::claims::Undo;
use crate::core::life::{InstanceId, Role};
use crate::core::reloads::{CALLER_HAS_LEFT, Current, Reload, ReloadRequest, cancelled};
use crate::core::{Contributor, Core, Reloader, Ticket};
use crate::extension::Blueprint;
use linkhost_sdk::Problem;
use std::sync::Arc;

impl Core {
    pub(crate) fn reload(&mut self, request: ReloadRequest) -> Reload {
        let reload = Reload { ticket: self.calls.keep_open(), answer: Arc::default() };
        self.reloader =
            Some(Reloader { advance: Self::advance_reload, composed: Self::candidate_composed });
        self.calls.on_undo(Undo::Reload);
        self.reloads.waiting.push_back((reload.clone(), request));
        reload
    }

    /// Its caller no longer waits, so it must not take effect later.
    pub(crate) fn withdraw_reload(&mut self, ticket: Ticket) {
        let waiting = self.reloads.waiting.iter().position(|(reload, _)| reload.ticket == ticket);
        if let Some(withdrawn) = waiting.and_then(|index| self.reloads.waiting.remove(index)) {
            self.garbage.add(withdrawn);
            self.calls.pay(ticket);
        } else if self.reloads.ticket() == Some(ticket) {
            self.cancel_reload(CALLER_HAS_LEFT);
        }
    }

    /// A later call is about to change the member, so a candidate that changes it too ends first.
    pub(in crate::core) fn overtake(&mut self, member: usize) {
        if self.reloads.candidate().is_some_and(|candidate| candidate.changes.contains_key(&member))
        {
            self.cancel_reload(&format!(
                "another call has changed `{}`",
                self.roster()[member].id()
            ));
        }
    }

    pub(in crate::core) fn cancel_reload(&mut self, event: &str) {
        self.refuse(vec![cancelled(event)]);
    }

    /// A newcomer joins the candidate too, unless that would change what it has built.
    pub(in crate::core) fn admit_to_the_candidate(&mut self, member: usize, newcomer: &Blueprint) {
        let Some(candidate) = self.reloads.candidate_mut() else { return };
        let generation = &mut candidate.generation;
        let fits = !candidate.changes.contains_key(&member)
            && generation.roster.find(newcomer.id()).is_none_or(|known| known == member)
            && generation.fit_in(member, newcomer.clone(), &self.setup.rules);
        if !fits {
            self.cancel_reload(&format!("another call has loaded `{}`", newcomer.id()));
        }
    }

    pub(in crate::core) fn reconcile_candidate(&mut self, member: usize) {
        let Some(candidate) = self.reloads.candidate() else { return };
        if candidate.has_lost(member, self.facts()) {
            let event = format!("`{}` has stopped, which it requires", self.roster()[member].id());
            let cause = self.members[member].verdict.obstacle().cloned();
            return self.refuse(vec![cause.into_iter().fold(cancelled(&event), Problem::because)]);
        }
        self.pass_over_if_unbuildable(member);
    }

    /// A member whose turn has come is not loaded if something that it requires has failed.
    pub(in crate::core) fn pass_over_if_unbuildable(&mut self, member: usize) {
        let Some(candidate) = self.reloads.candidate() else { return };
        let is_up = |other: usize| candidate.life(other, self.facts()).is_some();
        if candidate.is_pending(member)
            && self.lives.find(member, Role::Candidate).is_none()
            && candidate.dependency_in_the_way(member).is_none()
            && !candidate.generation.plan.is_met_by(member, is_up)
        {
            self.reloads.candidate_mut().into_iter().for_each(|candidate| candidate.settle(member));
            self.review.touch(member);
        }
    }

    /// A load that fails lets the others of its round go on, so that the error lists every cause.
    /// An instance that fails later takes the candidate along, unless it was only a retry that
    /// nothing has seen.
    pub(in crate::core) fn candidate_failed(&mut self, id: InstanceId, problem: Problem) {
        let Some(candidate) = self.reloads.candidate() else { return };
        let mut users = Vec::new();
        if !self.lives[id].is_loading() {
            candidate.generation.plan.walk().users(id.member, &mut users);
        }
        if users.iter().any(|&user| self.lives.find(user, Role::Candidate).is_some()) {
            return self.refuse(vec![problem.about(&self.blueprint(id).manifest)]);
        }
        self.for_the_reload(|core| core.end_alone(id));
        if let Some(Current { candidate: Some(candidate), losers, .. }) = &mut self.reloads.current
        {
            candidate.fail(id.member, problem);
            losers.push(id);
        }
        users.into_iter().for_each(|user| self.review.touch(user));
    }

    pub(in crate::core) fn candidate_does_not_resolve(
        &mut self,
        number: u64,
        culprit: Option<usize>,
        problem: Problem,
    ) {
        let candidate = self.reloads.candidate_mut().filter(|it| it.generation.number == number);
        let Some(candidate) = candidate else { return self.garbage.add(problem) };
        let is_unbuilt = |&member: &usize| self.lives.find(member, Role::Candidate).is_none();
        if culprit.filter(is_unbuilt).is_some_and(|member| candidate.fail(member, problem.clone()))
        {
            candidate.awaits = Awaits::Nothing;
        } else {
            self.refuse(vec![problem]);
        }
    }

    /// Whether it has been swapped in. That happens only here, while the driver has its state ready.
    fn candidate_composed(&mut self, number: u64, contributors: &[Contributor]) -> bool {
        let candidate = self.reloads.candidate_mut().filter(|it| it.generation.number == number);
        let Some(candidate) = candidate else { return false };
        let wanted = |one: &Contributor| (one.member, (one.contribution.clone(), one.is_present));
        self.garbage.add(candidate.have_composed(contributors.iter().map(wanted).collect()));
        let is_complete = self.next_round();
        if is_complete {
            self.swap();
        }
        is_complete
    }

    /// Nobody has heard of the instance that this problem is about, except the reload's caller.
    pub(in crate::core) fn add_to_the_refusal(&mut self, problem: Problem) {
        let problem = match &mut self.reloads.current {
            Some(Current { candidate: Some(candidate), .. }) => {
                return candidate.warnings.push(problem);
            }
            Some(Current { reload, .. }) => reload.add(problem),
            None => Some(problem),
        };
        problem.into_iter().for_each(|problem| self.incident(problem));
    }

    /// Drops the candidate, if there is one.
    pub(in crate::core) fn refuse(&mut self, problems: Vec<Problem>) {
        let Some(candidate) = self.reloads.candidate() else { return self.garbage.add(problems) };
        let built = candidate.changes.keys().filter_map(|&at| self.lives.find(at, Role::Candidate));
        let built = Vec::from_iter(built.map(|life| life.id));
        self.for_the_reload(|core| {
            built.iter().for_each(|&id| core.end_alone(id));
            let candidate = core.reloads.current.as_mut().and_then(|it| it.candidate.take());
            core.garbage.add(candidate);
            core.give_up_a_needless_prompt();
            core.conclude(built, Err(problems));
        });
    }
}
