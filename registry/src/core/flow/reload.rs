//! Takes each reload in turn: has its [candidate](crate::core::candidate) built, and then swaps that
//! in or drops it.

use crate::core::candidate::{Awaits, Candidate, Cause, Demands, Difference, Facts, Round};
use crate::core::claims::{Claim, Undo};
use crate::core::lives::{InstanceId, Role};
use crate::core::{Contributor, Core, Ticket};
use crate::{applied::Applied, blueprint::Blueprint, config::Config, event::Event, plan::Roster};
use linkhost_sdk::__private::lock;
use linkhost_sdk::{Code, Problem, Problems};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::{Arc, Mutex};

const CALLER_HAS_LEFT: &str = "its caller had to stop";

pub(crate) enum Wish {
    Apply(Config),
    Refresh(Vec<String>),
}

/// A reload, as its caller follows it.
#[derive(Clone)]
pub(crate) struct Reload {
    pub(crate) ticket: Ticket,
    answer: Arc<Mutex<Option<Result<Applied, Vec<Problem>>>>>,
}

#[derive(Default)]
pub(in crate::core) struct Reloads {
    waiting: VecDeque<(Reload, Wish)>,
    current: Option<Current>,
}

struct Current {
    reload: Reload,
    /// Until it is swapped in or refused.
    candidate: Option<Box<Candidate>>,
    /// The members in force that the candidate keeps running.
    held: BTreeSet<usize>,
    /// Those that it keeps from running, with whether each was.
    suspended: BTreeMap<usize, bool>,
    /// The instances of the set that has lost, until they are gone.
    losers: Vec<InstanceId>,
}

impl Reload {
    /// Once it is over, or has been withdrawn.
    pub(crate) fn take_answer(&self) -> Result<Applied, Problems> {
        let answer = lock(&self.answer).take();
        answer.unwrap_or_else(|| Err(vec![cancelled(CALLER_HAS_LEFT)])).map_err(Problems::from_iter)
    }

    /// Gives the problem back unless a caller is yet to read a refusal.
    fn add(&self, problem: Problem) -> Option<Problem> {
        match &mut *lock(&self.answer) {
            Some(Err(problems)) if Arc::strong_count(&self.answer) > 1 => problems.push(problem),
            _ => return Some(problem),
        }
        None
    }
}

impl Reloads {
    #[inline]
    pub(in crate::core) fn ticket(&self) -> Option<Ticket> {
        self.current.as_ref().map(|current| current.reload.ticket)
    }

    #[inline]
    pub(in crate::core) fn candidate(&self) -> Option<&Candidate> {
        self.current.as_ref()?.candidate.as_deref()
    }

    pub(super) fn candidate_mut(&mut self) -> Option<&mut Candidate> {
        self.current.as_mut()?.candidate.as_deref_mut()
    }

    #[cfg(test)]
    pub(in crate::core) fn holds(&self, member: usize) -> bool {
        self.current.as_ref().is_some_and(|current| current.held.contains(&member))
    }

    pub(super) fn is_restoring(&self, member: usize) -> bool {
        self.current.as_ref().is_some_and(|current| current.suspended.contains_key(&member))
    }

    pub(super) fn lacking_consent(&self) -> impl Iterator<Item = &Blueprint> {
        self.candidate().into_iter().flat_map(|candidate| {
            let lacking =
                if let Awaits::Consent(parts) = &candidate.awaits { &parts[..] } else { &[] };
            lacking.iter().map(|&member| &candidate.generation.roster[member])
        })
    }
}

/// What the other files ask of reloads, and tell them.
impl Core {
    pub(crate) fn reload(&mut self, wish: Wish) -> Reload {
        let reload = Reload { ticket: self.calls.keep_open(), answer: Arc::default() };
        self.calls.on_undo(Undo::Reload);
        self.reloads.waiting.push_back((reload.clone(), wish));
        reload
    }

    /// Its caller no longer waits, so it must not take effect later.
    pub(crate) fn withdraw_reload(&mut self, ticket: Ticket) {
        let waiting = self.reloads.waiting.iter().position(|(reload, _)| reload.ticket == ticket);
        if let Some(withdrawn) = waiting.and_then(|index| self.reloads.waiting.remove(index)) {
            self.litter.add(withdrawn);
            self.calls.pay(ticket);
        } else if self.reloads.ticket() == Some(ticket) {
            self.cancel_reload(CALLER_HAS_LEFT);
        }
    }

    /// A later call is about to change the member, so a candidate that has it as a part ends first.
    pub(super) fn overtake(&mut self, member: usize) {
        if self.reloads.candidate().is_some_and(|candidate| candidate.parts.contains_key(&member)) {
            self.cancel_reload(&format!(
                "another call has changed `{}`",
                self.roster()[member].id()
            ));
        }
    }

    pub(super) fn cancel_reload(&mut self, event: &str) {
        self.refuse(vec![cancelled(event)]);
    }

    /// A newcomer joins the candidate too, unless that would change what it has built.
    pub(super) fn admit_to_the_candidate(&mut self, member: usize, newcomer: &Blueprint) {
        let Some(candidate) = self.reloads.candidate_mut() else { return };
        let generation = &mut candidate.generation;
        let fits = !candidate.parts.contains_key(&member)
            && generation.roster.find(newcomer.id()).is_none_or(|known| known == member)
            && generation.fit_in(member, newcomer.clone(), &self.setup.rules);
        if !fits {
            self.cancel_reload(&format!("another call has loaded `{}`", newcomer.id()));
        }
    }

    pub(super) fn reconcile_candidate(&mut self, member: usize) {
        let Some(candidate) = self.reloads.candidate() else { return };
        if candidate.has_lost(member, self.facts()) {
            let event = format!("`{}` has stopped, which it requires", self.roster()[member].id());
            let cause = self.members[member].verdict.obstacle().cloned();
            return self.refuse(vec![cause.into_iter().fold(cancelled(&event), Problem::because)]);
        }
        self.pass_over_if_unbuildable(member);
    }

    /// A part whose turn has come is not loaded if something that it requires has failed.
    pub(super) fn pass_over_if_unbuildable(&mut self, member: usize) {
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
    pub(super) fn candidate_failed(&mut self, id: InstanceId, problem: Problem) {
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

    pub(super) fn candidate_does_not_resolve(
        &mut self,
        number: u64,
        culprit: Option<usize>,
        problem: Problem,
    ) {
        let candidate = self.reloads.candidate_mut().filter(|it| it.generation.number == number);
        let Some(candidate) = candidate else { return self.litter.add(problem) };
        let is_unbuilt = |&member: &usize| self.lives.find(member, Role::Candidate).is_none();
        if culprit.filter(is_unbuilt).is_some_and(|member| candidate.fail(member, problem.clone()))
        {
            candidate.awaits = Awaits::Nothing;
        } else {
            self.refuse(vec![problem]);
        }
    }

    /// Whether it has been swapped in. That happens only here, while the driver has its state ready.
    pub(super) fn candidate_composed(&mut self, number: u64, contributors: &[Contributor]) -> bool {
        let candidate = self.reloads.candidate_mut().filter(|it| it.generation.number == number);
        let Some(candidate) = candidate else { return false };
        let wanted = |one: &Contributor| (one.member, (one.contribution.clone(), one.is_present));
        self.litter.add(candidate.have_composed(contributors.iter().map(wanted).collect()));
        let is_complete = self.next_round();
        if is_complete {
            self.swap();
        }
        is_complete
    }

    /// Nobody has heard of the instance that this problem is about, except the reload's caller.
    pub(super) fn add_to_the_refusal(&mut self, problem: Problem) {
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
    pub(super) fn refuse(&mut self, problems: Vec<Problem>) {
        let Some(candidate) = self.reloads.candidate() else { return self.litter.add(problems) };
        let built = candidate.parts.keys().filter_map(|&at| self.lives.find(at, Role::Candidate));
        let built = Vec::from_iter(built.map(|life| life.id));
        self.for_the_reload(|core| {
            built.iter().for_each(|&id| core.end_alone(id));
            let candidate = core.reloads.current.as_mut().and_then(|it| it.candidate.take());
            core.litter.add(candidate);
            core.give_up_a_needless_prompt();
            core.conclude(built, Err(problems));
        });
    }
}

/// The course of a reload.
impl Core {
    /// Takes the reloads as far as the facts allow.
    #[inline]
    pub(super) fn advance_reloads(&mut self) {
        while self.advance_reload() {}
    }

    /// Whether there may be more to do.
    fn advance_reload(&mut self) -> bool {
        let Some(mut current) = self.reloads.current.take() else {
            let next = self.reloads.waiting.pop_front();
            return next.map(|(reload, wish)| self.begin_reload(reload, wish)).is_some();
        };
        let is_due = match current.candidate.as_mut().map(|candidate| &mut candidate.awaits) {
            Some(Awaits::Dependencies(late)) => {
                while late.pop_if(|&mut member| !self.is_coming(member)).is_some() {}
                late.is_empty()
            }
            Some(awaits) => *awaits == Awaits::Nothing,
            None => {
                while current.losers.pop_if(|&mut id| self.lives.get(id).is_none()).is_some() {}
                current.losers.is_empty()
            }
        };
        let is_building = current.candidate.is_some();
        self.reloads.current = Some(current);
        if is_due && is_building {
            self.for_the_reload(|core| {
                let is_complete = core.next_round();
                let candidate = core.reloads.candidate_mut().filter(|_| is_complete);
                candidate.into_iter().for_each(|candidate| candidate.awaits = Awaits::Composition);
            });
        }
        is_due && (is_building || self.restore())
    }

    fn for_the_reload(&mut self, work: impl FnOnce(&mut Self)) {
        self.reloads
            .ticket()
            .into_iter()
            .zip([work])
            .for_each(|(it, work)| self.as_the_work_of(it, work));
    }

    fn begin_reload(&mut self, reload: Reload, wish: Wish) {
        let (held, suspended, losers) = Default::default();
        self.reloads.current = Some(Current { reload, candidate: None, held, suspended, losers });
        self.for_the_reload(|core| {
            if let Err(problem) = core.check_open() {
                core.litter.add(wish);
                return core.conclude(Vec::new(), Err(vec![problem]));
            }
            let difference = match wish {
                Wish::Apply(config) => Difference::new(config, core.facts()),
                Wish::Refresh(ids) => Difference::refreshing(&ids, core.facts()),
            };
            let places = core.vacant_places(difference.newcomers());
            let candidate =
                Candidate::new(difference, places, core.calls.next_number(), core.facts());
            core.reloads
                .current
                .iter_mut()
                .zip([candidate])
                .for_each(|(it, new)| it.candidate = Some(new.into()));
        });
    }

    /// Places that nothing refers to, made if need be. A vacancy shows nowhere.
    fn vacant_places(&mut self, count: usize) -> Vec<usize> {
        let is_free = |&member: &usize| {
            (self.roster()[member].is_vacant() && self.members[member].holds == 0)
                && self.lives.of(member).is_empty()
        };
        let mut places = Vec::from_iter((0..self.members.len()).filter(is_free).take(count));
        let lacking = count - places.len();
        if lacking > 0 {
            places.extend((self.members.len()..).take(lacking));
            Arc::make_mut(&mut self.members.generation.roster).add_vacancies(lacking);
            self.members.grow(&self.setup);
            self.review();
        }
        places
    }

    /// Whether the candidate is complete.
    fn next_round(&mut self) -> bool {
        let Some(mut current) = self.reloads.current.take() else { return false };
        let Some(candidate) = &mut current.candidate else { unreachable!("it is being built") };
        let mut litter = std::mem::take(&mut self.litter);
        let round = candidate.next_round(self.facts(), &mut litter);
        self.litter = litter;
        candidate.parts.keys().for_each(|&member| self.news.moved(member));
        let Round::Waits(Demands { held, mut suspended }) = round else {
            self.reloads.current = Some(current);
            let Round::Refused(problems) = round else { return true };
            self.refuse(problems);
            return false;
        };
        for member in held.into_iter().filter(|&member| current.held.insert(member)) {
            self.members[member].holds += 1;
        }
        let late = match &candidate.awaits {
            Awaits::Dependencies(late) => late.clone(),
            _ => Vec::new(),
        };
        if matches!(candidate.awaits, Awaits::Loads | Awaits::Consent(_)) {
            candidate.parts.keys().for_each(|&member| self.review.touch(member));
        }
        suspended.retain(|member| !current.suspended.contains_key(member));
        current.suspended.extend(suspended.iter().map(|&member| (member, self.is_running(member))));
        self.reloads.current = Some(current);
        for member in late {
            self.lives.end_back_off(member);
            self.await_start(member);
        }
        for member in suspended {
            self.members[member].is_suspended = true;
            self.end(member);
            self.review.await_stops(member);
        }
        false
    }

    fn swap(&mut self) {
        let candidate = self.reloads.current.as_mut().and_then(|current| current.candidate.take());
        let Some(mut candidate) = candidate else { return };
        let left_behind = Vec::from_iter(candidate.left_behind(self.facts()));
        let current = self.reloads.current.as_mut();
        let suspended = current.map(|it| std::mem::take(&mut it.suspended)).unwrap_or_default();
        let stays = |member: usize| {
            !candidate.replaces(member) && candidate.should_run(member, &self.members)
        };
        let ran = |&member: &usize| {
            (self.is_running(member) && !stays(member)) || suspended.get(&member) == Some(&true)
        };
        let ran = ids(self.roster(), candidate.parts.keys().copied().filter(ran));
        let untouched =
            |&member: &usize| candidate.parts[&member].is_kept && self.is_running(member);
        let may_start = Vec::from_iter(candidate.parts.keys().copied().filter(|at| !untouched(at)));

        let replaced = candidate.parts.keys().filter(|&&member| candidate.replaces(member));
        let old = Vec::from_iter(replaced.filter_map(|&at| Some(self.lives.current(at)?.id)));
        old.iter().for_each(|&id| self.end_alone(id));
        self.keep_users_younger();
        std::mem::swap(&mut self.members.generation, &mut candidate.generation);
        let mut new = Vec::new();
        for (&member, part) in &mut candidate.parts {
            std::mem::swap(&mut self.members[member].entry, &mut part.entry);
            self.members.doubt(member);
            if candidate.generation.roster[member].is_vacant() {
                self.news.forget(member);
            }
            if part.cause != Cause::Link {
                self.overrule(member, Claim::Enabled);
                self.overrule(member, Claim::Resumed);
            }
            if self.post.has_mailbox(member) {
                self.post.are_latest_settings(member, self.calls.next_number());
            }
            new.extend(self.lives.find(member, Role::Candidate).map(|life| (life.age, life.id)));
        }
        new.sort_unstable();
        for (_, id) in new {
            let life = &mut self.lives[id];
            (life.role, life.was_in_force, life.is_shown) = (Role::Current, true, false);
            self.news.announce_about(self.roster()[id.member].manifest.clone(), |id| {
                Event::Loaded { id }
            });
        }
        self.review.note_late_provider();
        if candidate.is_recast {
            self.review_everyone();
            self.resources.match_again(&self.members.generation.roster, |_| true);
            self.deliver();
        }
        candidate.warnings.drain(..).chain(left_behind).for_each(|warning| self.incident(warning));
        self.litter.0.push(candidate);
        self.calls.publish_now();

        suspended.into_keys().for_each(|member| self.members[member].is_suspended = false);
        self.conclude(old, Ok(Applied::default()));
        self.review();
        self.members.forget_withdrawals(&may_start);
        let runs = ids(self.roster(), may_start.into_iter().filter(|&at| self.is_running(at)));
        self.conclude(Vec::new(), Ok(Applied::new(ran, runs)));
    }

    fn conclude(&mut self, losers: Vec<InstanceId>, answer: Result<Applied, Vec<Problem>>) {
        let Some(current) = &mut self.reloads.current else { return };
        *lock(&current.reload.answer) = Some(answer);
        current.losers.extend(losers);
        std::mem::take(&mut current.held).into_iter().for_each(|member| self.release(member));
    }

    /// Once the losers are gone, brings back what had to stop for them, and then ends the reload.
    /// Whether there may be more to do.
    fn restore(&mut self) -> bool {
        let Some(Current { suspended, .. }) = &self.reloads.current else { return false };
        match suspended.last_key_value() {
            Some((&last, _)) if self.members[last].is_suspended => {
                let suspended = Vec::from_iter(suspended.keys().copied());
                self.for_the_reload(|core| {
                    for member in suspended {
                        core.members[member].is_suspended = false;
                        core.await_start(member);
                    }
                });
            }
            Some((&last, _)) if self.is_started() && self.is_coming(last) => return false,
            Some((&last, &ran)) => {
                let failure = self.members[last].entry.halt().filter(|_| !self.is_shut_down());
                let down = failure.filter(|_| ran).map(|halt| is_down(&halt.reason));
                let Some(Current { reload, suspended, .. }) = &mut self.reloads.current else {
                    return false;
                };
                suspended.remove(&last);
                self.litter.add(down.and_then(|problem| reload.add(problem)));
            }
            None => {
                let Some(Current { reload, .. }) = self.reloads.current.take() else {
                    return false;
                };
                self.calls.pay(reload.ticket);
                self.litter.add(reload);
            }
        }
        true
    }

    pub(super) fn facts(&self) -> Facts<'_> {
        let Self { setup, members, lives, post, resources, contributions, .. } = self;
        Facts {
            setup,
            members,
            lives,
            post,
            resources,
            contributions,
            is_started: self.is_started(),
        }
    }
}

fn ids(roster: &Roster, members: impl Iterator<Item = usize>) -> Vec<String> {
    let mut members = Vec::from_iter(members);
    roster.sort(&mut members);
    members.into_iter().map(|member| roster[member].id().to_owned()).collect()
}

fn cancelled(event: &str) -> Problem {
    Problem::new(Code::Cancelled, format!("the configuration was not applied, as {event}"))
        .with_fix("apply it again")
}

fn is_down(cause: &Problem) -> Problem {
    let id = cause.extension().unwrap_or_default();
    let message = format!(
        "`{id}` is down: it stopped for the reload, and did not start again on its old settings"
    );
    Problem::new(Code::HookFailed, message)
        .because(cause.clone())
        .with_fix("remove the cause, and reload again")
}
