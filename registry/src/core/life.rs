//! One instance, from the start of its constructor to its drop.

use super::mailboxes::Message;
use super::ticket::{Ticket, Waiters};
use crate::plan::Roster;
use serde::{Deserialize, Serialize};
use std::any::TypeId;
use std::collections::VecDeque;
use std::sync::Arc;

/// Names one instance, so that its context cannot act for a later one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct InstanceId {
    pub(crate) member: usize,
    pub(super) number: u64,
}

pub(super) struct Life {
    pub(super) id: InstanceId,
    pub(super) role: Role,
    pub(super) activity: Activity,
    pub(super) health: Health,
    pub(super) serving: Serving,
    pub(super) age: Age,
    /// When its load ended or it last came back from being withdrawn, which its age may not tell.
    pub(super) offered: u64,
    /// Signed, as the news of a first task and of a last can overtake each other.
    pub(super) tasks: i32,
    /// Whether readers are shown it, or were until it began to leave.
    pub(super) is_shown: bool,
    pub(super) was_in_force: bool,
    /// Whether it has been given settings that it has no hook to hear of.
    pub(super) has_old_settings: bool,
    pub(super) stop: Option<Box<Stop>>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Its member's instance. If it is leaving, it still stays should it be needed again.
    Current,
    Candidate,
    Ended,
}

/// Of a member's instances only one has a job at a time, so an extension's hooks never overlap.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Activity {
    Loading(Ticket),
    Idle,
    Hearing,
    Reviving,
    Unloading,
}

/// Whether it has services that are yet to begin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Serving {
    No,
    Wanted,
    /// As the work of this call.
    Due(Ticket),
    Beginning,
}

/// How its worker is, with the number of crashes so far. In process, it is always well.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Health {
    Well(u32),
    BackingOff(u32),
    Due(u32),
}

/// Instances stop in the reverse of this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Age {
    /// A batch is what one call has loaded side by side with no other's load in between. They saw
    /// only what they declared, so they can stop side by side. With one hook at a time, each
    /// instance is a batch of its own.
    pub(super) batch: u64,
    pub(super) number: u64,
}

/// All that an instance needs on its way out, whatever configuration is in force by then.
pub(super) struct Stop {
    pub(super) since: u64,
    pub(super) generation: u64,
    pub(super) roster: Arc<Roster>,
    pub(super) pins: Vec<Pin>,
    /// What it is yet to hear once it has ended.
    pub(super) messages: VecDeque<Message>,
    pub(super) waiters: Waiters,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pin {
    Member(usize),
    Capability(TypeId),
}

impl Life {
    pub(super) fn is_loading(&self) -> bool {
        matches!(self.activity, Activity::Loading(_))
    }

    /// Whether it has loaded, and its unload has not begun.
    pub(super) fn is_whole(&self) -> bool {
        !self.is_loading() && self.activity != Activity::Unloading
    }

    pub(super) fn is_crashed(&self) -> bool {
        !matches!(self.health, Health::Well(_))
    }

    pub(super) fn is_answering(&self) -> bool {
        self.is_whole() && !self.is_crashed() && self.activity != Activity::Reviving
    }

    pub(super) fn is_reviving(&self) -> bool {
        matches!(self.health, Health::Due(_)) || self.activity == Activity::Reviving
    }

    /// The calls that wait for it to be gone.
    pub(super) fn waiters(&self) -> impl Iterator<Item = Ticket> {
        self.stop.iter().flat_map(|stop| stop.waiters.iter())
    }
}

impl Health {
    pub(super) fn crashes(self) -> u32 {
        let (Self::Well(crashes) | Self::BackingOff(crashes) | Self::Due(crashes)) = self;
        crashes
    }

    pub(super) fn after_a_crash(self) -> Self {
        Self::BackingOff(self.crashes() + 1)
    }
}

impl Age {
    /// A load in flight is younger than all that has loaded.
    pub(super) const LOADING: Self = Self { batch: u64::MAX, number: u64::MAX };
}
