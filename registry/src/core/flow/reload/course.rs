//! The course of a reload: rounds of building, and then the stops of the set that has lost.

use crate::core::Core;
use crate::core::candidate::{Awaits, Candidate, Demands, Difference, Facts, Round};
use crate::core::life::InstanceId;
use crate::core::reloads::{Answer, Current, Reload, ReloadRequest};
use linkhost_sdk::__private::lock;
use linkhost_sdk::{Code, Problem};
use std::sync::Arc;

impl Core {
    /// Takes the reloads as far as the facts allow.
    #[inline]
    pub(in crate::core) fn advance_reloads(&mut self) {
        while self.reloader.is_some_and(|it| (it.advance)(self)) {}
    }

    /// Whether there may be more to do.
    pub(super) fn advance_reload(&mut self) -> bool {
        let Some(mut current) = self.reloads.current.take() else {
            let next = self.reloads.waiting.pop_front();
            return next.map(|(reload, request)| self.begin_reload(reload, request)).is_some();
        };
        let is_due = match current.candidate.as_mut().map(|candidate| &mut candidate.awaits) {
            Some(Awaits::Dependencies(late)) => {
                are_all_done(late, |member| !self.is_coming(member))
            }
            Some(awaits) => *awaits == Awaits::Nothing,
            None => are_all_done(&mut current.losers, |id| self.lives.get(id).is_none()),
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

    pub(super) fn for_the_reload(&mut self, work: impl FnOnce(&mut Self)) {
        if let Some(ticket) = self.reloads.ticket() {
            self.as_the_work_of(ticket, work);
        }
    }

    fn begin_reload(&mut self, reload: Reload, request: ReloadRequest) {
        let (held, suspended, losers) = Default::default();
        self.reloads.current = Some(Current { reload, candidate: None, held, suspended, losers });
        self.for_the_reload(|core| {
            if let Err(problem) = core.check_open() {
                core.garbage.add(request);
                return core.conclude(Vec::new(), Err(vec![problem]));
            }
            let difference = match request {
                ReloadRequest::Apply(config) => Difference::new(config, core.facts()),
                ReloadRequest::Refresh(ids) => Difference::refreshing(&ids, core.facts()),
            };
            let places = core.vacant_places(difference.newcomers());
            let candidate =
                Candidate::new(difference, places, core.calls.next_number(), core.facts());
            if let Some(current) = &mut core.reloads.current {
                current.candidate = Some(candidate.into());
            }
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
    pub(super) fn next_round(&mut self) -> bool {
        let Some(mut current) = self.reloads.current.take() else { return false };
        let Some(candidate) = &mut current.candidate else { unreachable!("it is being built") };
        let mut garbage = std::mem::take(&mut self.garbage);
        let round = candidate.next_round(self.facts(), &mut garbage);
        self.garbage = garbage;
        candidate.changes.keys().for_each(|&member| self.news.moved(member));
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
            candidate.changes.keys().for_each(|&member| self.review.touch(member));
        }
        suspended.retain(|member| !current.suspended.contains_key(member));
        for &member in &suspended {
            current.suspended.insert(member, self.is_running(member));
        }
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

    pub(super) fn conclude(&mut self, losers: Vec<InstanceId>, answer: Answer) {
        let Some(current) = &mut self.reloads.current else { return };
        *lock(&current.reload.answer) = Some(answer);
        current.losers.extend(losers);
        std::mem::take(&mut current.held).iter().for_each(|&member| self.release(member));
    }

    /// Once the losers are gone, brings back what had to stop for them, and then ends the reload.
    /// Whether there may be more to do.
    fn restore(&mut self) -> bool {
        let Some(Current { suspended, .. }) = &self.reloads.current else { return false };
        match suspended.last() {
            Some(&(last, _)) if self.members[last].is_suspended => {
                let suspended = Vec::from_iter(suspended.keys().copied());
                self.for_the_reload(|core| {
                    for member in suspended {
                        core.members[member].is_suspended = false;
                        core.await_start(member);
                    }
                });
            }
            Some(&(last, _)) if self.is_started() && self.is_coming(last) => return false,
            Some(&(last, ran)) => {
                let failure = self.members[last].entry.halt().filter(|_| !self.is_shut_down());
                let down = failure.filter(|_| ran).map(|halt| is_down(&halt.reason));
                let Some(Current { reload, suspended, .. }) = &mut self.reloads.current else {
                    return false;
                };
                suspended.remove(&last);
                self.garbage.add(down.and_then(|problem| reload.add(problem)));
            }
            None => {
                let Some(Current { reload, .. }) = self.reloads.current.take() else {
                    return false;
                };
                self.calls.pay(reload.ticket);
                self.garbage.add(reload);
            }
        }
        true
    }

    pub(in crate::core) fn facts(&self) -> Facts<'_> {
        let Self { setup, members, lives, mailboxes, resources, contributions, .. } = self;
        Facts {
            setup,
            members,
            lives,
            mailboxes,
            resources,
            contributions,
            is_started: self.is_started(),
        }
    }
}

/// Forgets those at the end that are done, so that asking after every change stays linear.
fn are_all_done<T: Copy>(awaited: &mut Vec<T>, is_done: impl Fn(T) -> bool) -> bool {
    awaited.truncate(awaited.iter().rposition(|&one| !is_done(one)).map_or(0, |last| last + 1));
    awaited.is_empty()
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
