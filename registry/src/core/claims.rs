//! What has to be known to take back the request of a call that is dropped, and nobody else's.

use super::{halt::Halt, ticket::Ticket};
use linkhost_sdk::ResourceId;
use rustc_hash::FxHashMap;
use std::ops::Range;

pub(super) enum Undo {
    Start,
    Reload,
    Claim(usize, Claim),
    Hold(usize),
    /// A caller who gives up on opening never learns the id, and so could never close it.
    Open(ResourceId),
    /// The messages with these numbers, to these members, unless they are being heard already.
    Messages(Vec<usize>, Range<u64>),
}

/// A fact that calls in progress have asked for. It goes back only if all of them give up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Claim {
    Enabled,
    Resumed,
}

#[derive(Default)]
pub(super) struct Claims(FxHashMap<(usize, Claim), Claimed>);

pub(super) struct Claimed {
    by: Vec<Ticket>,
    /// What a claim of `Resumed` has lifted.
    pub(super) halt: Option<Halt>,
}

impl Claims {
    /// The call has changed a fact.
    pub(super) fn open(&mut self, fact: (usize, Claim), ticket: Ticket, halt: Option<Halt>) {
        self.0.entry(fact).or_insert(Claimed { by: Vec::new(), halt }).by.push(ticket);
    }

    /// Whether another call has claimed the fact, which this one then claims too.
    pub(super) fn join(&mut self, fact: (usize, Claim), ticket: Ticket) -> bool {
        self.0.get_mut(&fact).map(|claimed| claimed.by.push(ticket)).is_some()
    }

    /// A later decision stands, whatever becomes of the calls that claimed the fact.
    pub(super) fn overrule(&mut self, fact: (usize, Claim)) -> Option<Claimed> {
        self.0.remove(&fact)
    }

    /// The call has ended, so its claim stands.
    pub(super) fn confirm(&mut self, fact: (usize, Claim), ticket: Ticket) -> Option<Claimed> {
        self.0.get(&fact).filter(|claimed| claimed.by.contains(&ticket))?;
        self.overrule(fact)
    }

    /// Gives the claim if this call was the last to have it.
    pub(super) fn give_up(&mut self, fact: (usize, Claim), ticket: Ticket) -> Option<Claimed> {
        let claimed = self.0.get_mut(&fact).filter(|claimed| claimed.by.contains(&ticket))?;
        claimed.by.retain(|&other| other != ticket);
        claimed.by.is_empty().then(|| self.overrule(fact))?
    }
}
