//! Keeps account of each call's own work, so that it waits for that and for nothing else.

use super::{claims::Undo, ticket::Ticket};
use crate::collections::SortedMap;
use linkhost_sdk::Problem;
use std::num::NonZeroU64;

/// How far code that does not wait may get ahead of the host. After that, its requests are errors.
pub(crate) const BACKLOG: usize = 100_000;

#[derive(Default)]
struct Call {
    /// Its jobs in flight, its messages, the starts and stops that it waits for, and so on.
    owed: usize,
    /// Whether it has changed something that the snapshot does not show yet.
    is_unpublished: bool,
    is_answered: bool,
    /// How many requests its hooks have put ahead of later calls.
    cuts: usize,
    undo: Vec<Undo>,
    problems: Vec<Problem>,
}

#[derive(Default)]
pub(super) struct Calls {
    /// Each stays until its answer is collected.
    open: SortedMap<Ticket, Call>,
    /// The call that the change in progress is made for.
    current: Option<Ticket>,
    unpublished: Vec<Ticket>,
    is_snapshot_due: bool,
    newly_answered: Vec<Ticket>,
    last_number: u64,
}

impl Calls {
    /// Numbers calls, instances and messages in the order in which they came.
    pub(super) fn next_number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }

    /// A hook or a subscriber cannot wait, so what it asks joins the call that it runs `within`.
    /// Otherwise this opens a call, and says so.
    pub(super) fn join_or_open(&mut self, within: Option<Ticket>) -> (Ticket, bool) {
        let last = self.open.last().map(|&(last, _)| last);
        let outer = within.and_then(|ticket| Some((ticket, self.open.get_mut(&ticket)?)));
        if let Some((ticket, call)) = outer.filter(|(_, call)| !call.is_answered) {
            call.cuts += usize::from(last != Some(ticket));
            return (ticket, false);
        }
        let ticket = Ticket(NonZeroU64::MIN.saturating_add(self.next_number() - 1));
        self.open.insert(ticket, Call::default());
        (ticket, true)
    }

    pub(super) fn current(&self) -> Ticket {
        self.current.expect("facts change only on behalf of a call")
    }

    /// Gives the call that was current.
    pub(super) fn act_for(&mut self, ticket: Option<Ticket>) -> Option<Ticket> {
        std::mem::replace(&mut self.current, ticket)
    }

    /// Whether the current call's hooks have set each other off for too long.
    pub(super) fn is_running_away(&self) -> bool {
        self.current.is_some_and(|ticket| self.open[&ticket].cuts > BACKLOG)
    }

    pub(super) fn owe(&mut self, ticket: Ticket) {
        let call = self.get(ticket);
        (call.owed, call.is_answered) = (call.owed + 1, false);
    }

    /// Keeps the current call open until it is [paid](Self::pay).
    pub(super) fn keep_open(&mut self) -> Ticket {
        let ticket = self.current();
        self.owe(ticket);
        ticket
    }

    /// One thing that a call was owed is done.
    pub(super) fn pay(&mut self, ticket: Ticket) {
        let call = self.get(ticket);
        call.owed -= 1;
        match (call.owed, call.is_unpublished) {
            (1.., _) => {}
            (0, true) => self.is_snapshot_due = true,
            (0, false) => {
                call.is_answered = true;
                self.newly_answered.push(ticket);
            }
        }
    }

    pub(super) fn report(&mut self, ticket: Ticket, problem: Problem) {
        self.get(ticket).problems.push(problem);
    }

    /// What is to be taken back if the call is dropped.
    pub(super) fn undo_of(&mut self, ticket: Ticket) -> &mut Vec<Undo> {
        &mut self.get(ticket).undo
    }

    pub(super) fn on_undo(&mut self, undo: Undo) {
        self.undo_of(self.current()).push(undo);
    }

    /// The call is not answered before the next snapshot.
    #[inline]
    pub(super) fn await_snapshot(&mut self, ticket: Ticket) {
        let is_known = self.last_to_change() == Some(ticket);
        if !is_known && !std::mem::replace(&mut self.get(ticket).is_unpublished, true) {
            self.unpublished.push(ticket);
        }
    }

    /// A snapshot is due before any further job starts.
    pub(super) fn publish_now(&mut self) {
        self.is_snapshot_due = true;
        self.await_snapshot(self.current());
    }

    pub(super) fn is_snapshot_due(&self) -> bool {
        self.is_snapshot_due
    }

    /// The last call to have changed anything, for which inline jobs are done.
    pub(super) fn last_to_change(&self) -> Option<Ticket> {
        self.unpublished.last().copied()
    }

    /// The calls that a new snapshot serves. Each is owed the delivery of its events.
    pub(super) fn published(&mut self) -> Vec<Ticket> {
        self.is_snapshot_due = false;
        let tickets = std::mem::take(&mut self.unpublished);
        for &ticket in &tickets {
            self.get(ticket).is_unpublished = false;
            self.owe(ticket);
        }
        tickets
    }

    pub(super) fn take_newly_answered(&mut self) -> Vec<Ticket> {
        std::mem::take(&mut self.newly_answered)
    }

    /// Ends a call that is answered. Gives its problems, and what can no longer be taken back.
    pub(super) fn collect(&mut self, ticket: Ticket) -> Option<(Vec<Problem>, Vec<Undo>)> {
        self.open.get(&ticket).filter(|call| call.is_answered)?;
        self.open.remove(&ticket).map(|call| (call.problems, call.undo))
    }

    #[cfg(test)]
    pub(super) fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    #[inline]
    fn get(&mut self, ticket: Ticket) -> &mut Call {
        self.open.get_mut(&ticket).expect("a call is open while it is owed anything")
    }
}
