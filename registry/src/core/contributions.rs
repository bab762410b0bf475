//! Whose contributions belong in the facet state.

use super::ticket::Ticket;
use crate::collections::SortedMap;
use crate::plan::Roster;
use linkhost_rules::sort;
use linkhost_sdk::{Manifest, facet::Contribution};

/// Each contributor's contribution, and whether that is present.
pub(super) type Wanted = SortedMap<usize, (Contribution, bool)>;

/// All that a new facet state is to be made of.
pub(crate) struct Composition {
    /// The application's contributions, the first time.
    pub(crate) root: Option<Contribution>,
    /// In load order.
    pub(crate) contributors: Vec<Contributor>,
    /// The call that it is made for.
    pub(crate) ticket: Ticket,
    /// The generation, if that is a candidate.
    pub(crate) candidate: Option<u64>,
}

#[derive(Clone)]
pub(crate) struct Contributor {
    pub(crate) member: usize,
    pub(crate) manifest: Manifest,
    pub(crate) contribution: Contribution,
    /// If not, its fields and compartments are only kept, for its return or for its `on_unload`.
    pub(crate) is_present: bool,
}

pub(super) struct Contributions {
    /// The application's, until they are part of the state.
    root: Option<Contribution>,
    wanted: Wanted,
    /// The members whose settings and contributions are to be read.
    unread: Vec<usize>,
    /// Whether the state is to be composed again.
    is_stale: bool,
    /// Whether the start's prompt, if there is one, is over.
    is_settled: bool,
}

impl Contributions {
    pub(super) fn new(root: Option<Contribution>) -> Self {
        let (wanted, unread) = Default::default();
        Self { is_stale: root.is_some(), root, wanted, unread, is_settled: false }
    }

    pub(super) fn wanted(&self) -> &Wanted {
        &self.wanted
    }

    /// Gives what was wanted of the member before.
    pub(super) fn want(
        &mut self,
        member: usize,
        wanted: Option<(Contribution, bool)>,
    ) -> Option<(Contribution, bool)> {
        self.is_stale = true;
        match wanted {
            Some(wanted) => self.wanted.insert(member, wanted),
            None => self.wanted.remove(&member),
        }
    }

    pub(super) fn want_none(&mut self) -> Wanted {
        self.is_stale |= !self.wanted.is_empty();
        std::mem::take(&mut self.wanted)
    }

    pub(super) fn ask_for_reading(&mut self, member: usize) {
        self.unread.push(member);
    }

    pub(super) fn take_unread(&mut self) -> Vec<usize> {
        std::mem::take(&mut self.unread)
    }

    /// Whether the snapshot's facet state is behind the facts.
    pub(super) fn is_stale(&self) -> bool {
        self.is_stale || !self.unread.is_empty()
    }

    pub(super) fn has_inline_jobs(&self) -> bool {
        (self.is_stale && self.is_settled) || !self.unread.is_empty()
    }

    /// Whether the state that has just been made still holds. Otherwise it is made again.
    pub(super) fn is_current(&mut self) -> bool {
        self.is_stale = self.is_stale();
        !self.is_stale
    }

    /// Gives whether it was so already.
    pub(super) fn make_stale(&mut self) -> bool {
        std::mem::replace(&mut self.is_stale, true)
    }

    /// Whether to compose the state now. The first waits for the start's prompt, as trusted inputs
    /// may read the fields of a crate that is about to be approved.
    pub(super) fn begin(&mut self, lacks_consent: bool) -> bool {
        self.is_settled |= !lacks_consent;
        self.is_settled && std::mem::take(&mut self.is_stale)
    }

    /// A state has been made. Gives the application's contributions if that is the first.
    pub(super) fn end(&mut self) -> Option<Contribution> {
        self.root.take()
    }

    pub(super) fn composition(
        &self,
        wanted: &Wanted,
        roster: &Roster,
        ticket: Ticket,
    ) -> Composition {
        let contributor = |(&member, (contribution, is_present)): (_, &(Contribution, bool))| {
            let (manifest, contribution) = (roster[member].manifest.clone(), contribution.clone());
            Contributor { member, manifest, contribution, is_present: *is_present }
        };
        let mut contributors = Vec::from_iter(wanted.iter().map(contributor));
        sort::by_key(&mut contributors, |contributor| roster.rank(contributor.member));
        Composition { root: self.root.clone(), contributors, ticket, candidate: None }
    }
}
