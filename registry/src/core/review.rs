//! What the next review has to look at.

use crate::collections::SortedSet;

#[derive(Default)]
pub(super) struct Review {
    /// The members whose need or next step may have changed.
    pub(super) touched: Vec<usize>,
    /// The groups that have lost a provider.
    pub(super) weakened: SortedSet<usize>,
    /// The members whose stops the current call is to wait for, if there are any.
    pub(super) stopping: Vec<usize>,
    /// Whether a provider may be younger than one of its users.
    has_late_providers: bool,
    /// Counts the changes.
    pub(super) moment: u64,
}

impl Review {
    pub(super) fn touch(&mut self, member: usize) {
        self.touched.push(member);
    }

    pub(super) fn weaken(&mut self, group: usize) {
        self.weakened.insert(group);
    }

    pub(super) fn await_stops(&mut self, member: usize) {
        self.stopping.push(member);
    }

    pub(super) fn note_late_provider(&mut self) {
        self.has_late_providers = true;
    }

    pub(super) fn take_late_providers(&mut self) -> bool {
        std::mem::take(&mut self.has_late_providers)
    }

    pub(super) fn moment(&self) -> u64 {
        self.moment
    }
}
