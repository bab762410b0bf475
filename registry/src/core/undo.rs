//! Takes back the request of a call that is dropped, and nobody else's.

use super::member::{Halt, Until};
use super::{Core, Stage, calls::Ticket, trial::overtaken};
use linkhost_sdk::ResourceId;
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

pub(super) enum Undo {
    Start,
    Trial,
    Claim(usize, Claim),
    Hold(usize),
    /// A caller who gives up on opening never learns the id, and so could never close it.
    Open(ResourceId),
    /// The letters with these numbers, to these members, unless they are being heard already.
    Letters(Vec<usize>, RangeInclusive<u64>),
}

/// A fact that calls in progress have asked for. It goes back only if all of them give up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Claim {
    Enabled,
    Resumed,
}

#[derive(Default)]
pub(super) struct Claims(FxHashMap<(usize, Claim), Claimed>);

struct Claimed {
    by: Vec<Ticket>,
    /// What a claim of `Resumed` has lifted.
    halt: Option<Halt>,
}

impl Core {
    /// The caller has given up. What that leaves to do is still the call's work.
    pub(crate) fn take_back(&mut self, ticket: Ticket) {
        let undo = std::mem::take(&mut self.calls.get(ticket).undo);
        if undo.is_empty() {
            return;
        }
        self.on_behalf_of(ticket, |core| {
            undo.into_iter().for_each(|undo| core.undo(ticket, undo));
            for member in 0..core.members.len() {
                if core
                    .release_waiters(member, |one| (one.ticket, one.until) == (ticket, Until::Up))
                {
                    core.touch(member);
                    core.review.touch_all(core.plan.links(member).users());
                }
            }
        });
    }

    /// The call's request can no longer be taken back.
    pub(crate) fn let_stand(&mut self, ticket: Ticket) {
        let undo = std::mem::take(&mut self.calls.get(ticket).undo);
        self.commit(ticket, undo);
    }

    pub(super) fn commit(&mut self, ticket: Ticket, undo: Vec<Undo>) {
        for undo in undo {
            match undo {
                Undo::Start if self.is_started() => self.stage = Stage::Started,
                Undo::Claim(member, claim) if self.has_claim(ticket, member, claim) => {
                    self.overrule(member, claim);
                }
                _ => {}
            }
        }
    }

    pub(super) fn on_undo(&mut self, undo: Undo) {
        self.calls.get(self.calls.current()).undo.push(undo);
    }

    /// Claims a fact for the current call, if that `changes` it or another call has claimed it.
    pub(super) fn claim(&mut self, member: usize, claim: Claim, changes: bool, halt: Option<Halt>) {
        let ticket = self.calls.current();
        match self.claims.0.get_mut(&(member, claim)) {
            Some(claimed) => {
                claimed.by.push(ticket);
                self.throw_away(halt);
            }
            None if changes => {
                self.claims.0.insert((member, claim), Claimed { by: vec![ticket], halt });
            }
            None => return,
        }
        self.on_undo(Undo::Claim(member, claim));
    }

    /// A later decision stands, whatever becomes of the calls that claimed the fact.
    pub(super) fn overrule(&mut self, member: usize, claim: Claim) {
        if let Some(Claimed { halt: Some(halt), .. }) = self.claims.0.remove(&(member, claim)) {
            self.throw_away(halt);
        }
    }

    fn has_claim(&self, ticket: Ticket, member: usize, claim: Claim) -> bool {
        self.claims.0.get(&(member, claim)).is_some_and(|claimed| claimed.by.contains(&ticket))
    }

    fn undo(&mut self, ticket: Ticket, undo: Undo) {
        match undo {
            Undo::Start => self.undo_start(),
            Undo::Trial if self.trial.as_ref().is_some_and(|trial| trial.ticket == ticket) => {
                self.abandon_trial(overtaken("its caller gave up"));
            }
            Undo::Trial => {}
            Undo::Claim(member, claim) => self.undo_claim(ticket, member, claim),
            Undo::Hold(member) => self.release(member),
            Undo::Open(id) => drop(self.close(id)),
            Undo::Letters(members, numbers) => {
                for member in members {
                    self.withdraw_letters(member, |letter| numbers.contains(&letter.number));
                    self.touch(member);
                }
            }
        }
    }

    fn undo_start(&mut self) {
        match &mut self.stage {
            Stage::Starting(1) => {
                self.abandon_trial(overtaken("the start was given up"));
                self.stage = Stage::Built;
                for member in 0..self.members.len() {
                    self.end(member);
                    self.touch(member);
                }
            }
            Stage::Starting(callers) => *callers -= 1,
            _ => {}
        }
    }

    fn undo_claim(&mut self, ticket: Ticket, member: usize, claim: Claim) {
        let Some(claimed) = self.claims.0.get_mut(&(member, claim)) else { return };
        let (was_claimed, halt) = (claimed.by.contains(&ticket), claimed.halt.clone());
        claimed.by.retain(|&other| other != ticket);
        if !was_claimed || !claimed.by.is_empty() {
            return;
        }
        self.overrule(member, claim);
        let record = &self.members[member];
        let has_halted_anew =
            record.halt().is_some() && record.ending().is_none_or(|ending| !ending.resumes);
        match halt {
            None => self.switch(member, false),
            Some(halt) if !has_halted_anew => self.halt(member, halt),
            Some(_) => {}
        }
    }
}
