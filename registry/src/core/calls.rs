//! Keeps account of each call's own work, so that it waits for that and for nothing else.

use super::member::{Until, Waiter};
use super::{Core, agenda::Queue, undo::Undo};
use linkhost_sdk::Problem;
use std::num::NonZeroU64;

/// How often a call's hooks may put more work ahead of later calls. From then on it goes behind
/// them, or hooks that set each other off could starve those.
const MAX_CUTS: u8 = 8;

/// Names a call. An earlier call has a lower one, and its work goes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ticket(pub(crate) NonZeroU64);

pub(super) struct Call {
    pub(super) ticket: Ticket,
    /// Its jobs in flight, its letters, its waiters, its children, and whatever else it is owed.
    owed: usize,
    /// Whether it has changed something that the snapshot does not show yet.
    is_unpublished: bool,
    is_answered: bool,
    cuts: u8,
    /// The call whose hook or subscriber made this one, and which waits for it.
    parent: Option<Ticket>,
    pub(super) queue: Queue,
    pub(super) undo: Vec<Undo>,
    pub(super) problems: Vec<Problem>,
}

#[derive(Default)]
pub(super) struct Calls {
    /// Oldest first. Each stays until its answer is collected.
    pub(super) open: Vec<Call>,
    /// The call that the change in progress is made for.
    pub(super) current: Option<Ticket>,
    pub(super) unpublished: Vec<Ticket>,
    newly_answered: Vec<Ticket>,
    /// How many waiters all members have.
    pub(super) waiters: usize,
}

impl Calls {
    pub(super) fn current(&self) -> Ticket {
        self.current.expect("facts change only on behalf of a call")
    }

    #[inline]
    pub(super) fn get(&mut self, ticket: Ticket) -> &mut Call {
        let index = self.position(ticket).expect("a call is open while it is owed anything");
        &mut self.open[index]
    }

    #[inline]
    fn position(&self, ticket: Ticket) -> Option<usize> {
        match self.open.last()?.ticket == ticket {
            true => Some(self.open.len() - 1),
            false => self.open.binary_search_by_key(&ticket, |call| call.ticket).ok(),
        }
    }

    fn remove(&mut self, ticket: Ticket) -> Option<Call> {
        self.position(ticket).map(|index| self.open.remove(index))
    }

    /// The call that has a caller, and waits for this one.
    pub(super) fn root(&self, ticket: Ticket) -> Ticket {
        self.position(ticket).and_then(|index| self.open[index].parent).unwrap_or(ticket)
    }

    pub(super) fn owe(&mut self, ticket: Ticket) {
        let call = self.get(ticket);
        (call.owed, call.is_answered) = (call.owed + 1, false);
    }

    /// The call is not answered before the next snapshot.
    pub(super) fn await_snapshot(&mut self, ticket: Ticket) {
        if !std::mem::replace(&mut self.get(ticket).is_unpublished, true) {
            self.unpublished.push(ticket);
        }
    }

    /// The calls that a new snapshot serves. Each is owed the delivery of its events.
    pub(super) fn published(&mut self) -> Vec<Ticket> {
        let tickets = std::mem::take(&mut self.unpublished);
        for &ticket in &tickets {
            self.get(ticket).is_unpublished = false;
            self.owe(ticket);
        }
        tickets
    }
}

impl Core {
    /// Makes a change as a call of its own, and gives the ticket to wait on.
    ///
    /// A hook or a subscriber cannot wait. What it asks is `within` the call that runs it, which
    /// waits in its place, and there is no ticket unless that call is over.
    pub(crate) fn request<T>(
        &mut self,
        within: Option<Ticket>,
        change: impl FnOnce(&mut Self) -> T,
    ) -> (T, Option<Ticket>) {
        let outer = within.filter(|&outer| !self.is_answered(outer));
        let has_later = outer.is_some() && self.calls.open.last().map(|last| last.ticket) != outer;
        let joined = outer.filter(|&outer| !has_later || self.calls.get(outer).cuts < MAX_CUTS);
        let ticket = joined.unwrap_or_else(|| self.open_call(outer));
        let owed_before = joined.map_or(0, |ticket| self.calls.get(ticket).owed);
        let result = self.on_behalf_of(ticket, |core| {
            let undo_before = core.calls.get(ticket).undo.len();
            let result = change(core);
            if within.is_some() {
                let undo = core.calls.get(ticket).undo.split_off(undo_before);
                core.commit(ticket, undo);
            }
            result
        });
        if has_later && joined.is_some() {
            let call = self.calls.get(ticket);
            call.cuts += u8::from(call.owed > owed_before);
        }
        (result, outer.is_none().then_some(ticket))
    }

    /// Changes facts, and reviews what follows from them, as part of a call's work.
    pub(super) fn on_behalf_of<T>(
        &mut self,
        ticket: Ticket,
        change: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.calls.current = Some(ticket);
        self.calls.owe(ticket);
        let result = change(self);
        self.review();
        self.advance_trial();
        self.calls.current = None;
        self.pay(ticket);
        result
    }

    /// Keeps the current call open while the driver does something for it, until [`pay`](Self::pay).
    pub(crate) fn keep_open(&mut self) -> Ticket {
        let ticket = self.calls.current();
        self.calls.owe(ticket);
        ticket
    }

    /// One thing that a call was owed is done.
    pub(crate) fn pay(&mut self, ticket: Ticket) {
        let call = self.calls.get(ticket);
        call.owed -= 1;
        match (call.owed, call.is_unpublished, call.parent) {
            (1.., _, _) => {}
            (0, true, _) => self.unpublished.is_due = true,
            (0, false, None) => {
                call.is_answered = true;
                self.calls.newly_answered.push(ticket);
            }
            (0, false, Some(parent)) => {
                let child = self.calls.remove(ticket);
                self.throw_away(child.map(|child| child.problems));
                self.pay(parent);
            }
        }
    }

    fn is_answered(&self, ticket: Ticket) -> bool {
        self.calls.position(ticket).is_none_or(|index| self.calls.open[index].is_answered)
    }

    pub(crate) fn newly_answered(&mut self) -> impl Iterator<Item = Ticket> {
        self.calls.newly_answered.drain(..)
    }

    /// Ends a call that is answered, and gives what went wrong in its stops and its `on_settings`.
    pub(crate) fn collect(&mut self, ticket: Ticket) -> Option<Vec<Problem>> {
        self.calls.position(ticket).filter(|&index| self.calls.open[index].is_answered)?;
        self.let_stand(ticket);
        self.calls.remove(ticket).map(|call| call.problems)
    }

    /// Makes the current call wait until the member is up or gone, or that is no longer to come.
    pub(super) fn wait_for(&mut self, member: usize, until: Until) {
        let waiter = Waiter { ticket: self.calls.current(), until };
        let record = &mut self.members[member];
        if record.waiters.contains(&waiter) {
            return;
        }
        match (until, record.life()) {
            (Until::Gone, None) => return,
            (Until::Gone, Some(life)) => self.calls.get(waiter.ticket).queue.expect_stop(life.age),
            (Until::Up, _) if record.is_up() && !record.is_coming() => return,
            (Until::Up, _) => {}
        }
        record.waiters.push(waiter);
        self.calls.waiters += 1;
        self.calls.owe(waiter.ticket);
    }

    /// Whether there were any.
    pub(super) fn release_waiters(
        &mut self,
        member: usize,
        which: impl Fn(Waiter) -> bool,
    ) -> bool {
        let before = self.members[member].waiters.len();
        for index in (0..before).rev() {
            let record = &mut self.members[member];
            let waiter = record.waiters[index];
            if !which(waiter) {
                continue;
            }
            record.waiters.remove(index);
            self.calls.waiters -= 1;
            if let (Until::Gone, Some(life)) = (waiter.until, record.life()) {
                self.calls.get(waiter.ticket).queue.forget_stop(life.age);
            }
            // Whoever waited must find in the snapshot what it waited for.
            if record.is_unpublished {
                self.calls.await_snapshot(waiter.ticket);
            }
            self.pay(waiter.ticket);
        }
        self.members[member].waiters.len() < before
    }

    fn open_call(&mut self, outer: Option<Ticket>) -> Ticket {
        let ticket = Ticket(NonZeroU64::MIN.saturating_add(self.next_number() - 1));
        let parent = outer.map(|outer| self.calls.root(outer));
        parent.into_iter().for_each(|parent| self.calls.owe(parent));
        let (queue, undo, problems) = Default::default();
        let (owed, is_unpublished, is_answered, cuts) = (0, false, false, 0);
        self.calls.open.push(Call {
            ticket,
            owed,
            is_unpublished,
            is_answered,
            cuts,
            parent,
            queue,
            undo,
            problems,
        });
        ticket
    }
}
