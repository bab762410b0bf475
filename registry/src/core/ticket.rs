//! The name of a call, and lists of calls that wait.

use smallvec::SmallVec;
use std::num::NonZeroU64;

/// Names a call. An earlier call has a lower one, and its work goes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ticket(pub(crate) NonZeroU64);

/// The calls that wait for one start or stop, oldest first. It is the work of the first.
#[derive(Debug, Default)]
pub(super) struct Waiters(SmallVec<[Ticket; 2]>);

impl Waiters {
    pub(super) fn first(&self) -> Option<Ticket> {
        self.0.first().copied()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Ticket> {
        self.0.iter().copied()
    }

    /// False if it was waiting already.
    #[inline]
    pub(super) fn add(&mut self, ticket: Ticket) -> bool {
        self.0.binary_search(&ticket).map_err(|index| self.0.insert(index, ticket)).is_err()
    }

    /// False if it was not waiting.
    pub(super) fn remove(&mut self, ticket: Ticket) -> bool {
        self.0.binary_search(&ticket).map(|index| self.0.remove(index)).is_ok()
    }
}
