//! The core decides, and does nothing. It takes requests and the outcomes of jobs, and gives out
//! jobs, answers and events. It has no future, lock, clock or thread, and runs nobody's code.
//!
//! Each field of [`Core`] is a part with a file, fields and methods of its own. The files in
//! [`flow`] lead from one part to another.

mod agenda;
mod applied;
mod calls;
mod candidate;
mod claims;
mod coming;
mod consent;
mod contributions;
mod event;
mod flow;
mod garbage;
mod generation;
mod halt;
mod life;
mod lives;
mod mailboxes;
mod member;
mod members;
mod news;
mod reloads;
mod resources;
mod review;
mod setup;
#[cfg(test)]
mod simulation;
mod ticket;

pub(crate) use agenda::Subject;
pub use applied::Applied;
pub(crate) use calls::BACKLOG;
pub(crate) use contributions::{Composition, Contributor};
pub use event::Event;
pub(crate) use flow::{InlineJob, Job, Next, Occasion, Outcome, Outlook, View, Work};
pub(crate) use life::InstanceId;
pub(crate) use mailboxes::{Message, NewSettings, Payload};
pub(crate) use member::Reading;
pub(crate) use reloads::ReloadRequest;
pub(crate) use setup::{Enabling, Expectations, Setup};
pub(crate) use ticket::Ticket;

use crate::config::Layers;
use crate::plan::Roster;

pub(crate) struct Core {
    setup: Setup,
    stage: Stage,
    calls: calls::Calls,
    claims: claims::Claims,
    members: members::Members,
    lives: lives::Lives,
    coming: coming::Coming,
    agenda: agenda::Agenda,
    mailboxes: mailboxes::Mailboxes,
    resources: resources::Resources,
    consent: consent::Consent,
    contributions: contributions::Contributions,
    news: news::News,
    review: review::Review,
    reloads: reloads::Reloads,
    reloader: Option<Reloader>,
    garbage: garbage::Garbage,
}

/// The ways into the code that builds a candidate and swaps it in. The first reload brings them, so a
/// program that never asks for one does not carry that code.
#[derive(Clone, Copy)]
struct Reloader {
    /// Takes the reloads one step further. Whether there may be more to do.
    advance: fn(&mut Core) -> bool,
    /// The state for the candidate with this number is ready. Whether that has been swapped in.
    composed: fn(&mut Core, u64, &[Contributor]) -> bool,
}

enum Stage {
    Built,
    /// With the number of calls that want that. If all give up, it is only built again.
    Starting(usize),
    Started,
    /// With the calls that wait for that to be complete.
    ShutDown(Vec<Ticket>),
}

impl Core {
    /// The first request must [`introduce`](Self::introduce) the members.
    pub(crate) fn new(mut setup: Setup, config: Layers, roster: Roster) -> Self {
        Self {
            stage: Stage::Built,
            calls: Default::default(),
            claims: Default::default(),
            lives: lives::Lives::new(roster.len()),
            members: members::Members::new(config, roster, &setup),
            coming: Default::default(),
            agenda: agenda::Agenda::new(setup.concurrent_hooks.unwrap_or(1)),
            mailboxes: Default::default(),
            resources: Default::default(),
            consent: Default::default(),
            contributions: contributions::Contributions::new(setup.root.take()),
            news: Default::default(),
            review: Default::default(),
            reloads: Default::default(),
            reloader: None,
            garbage: Default::default(),
            setup,
        }
    }

    pub(crate) fn throw_away(&mut self, value: impl Send + 'static) {
        self.garbage.add(value);
    }

    pub(crate) fn take_garbage(&mut self) -> Vec<Box<dyn Send>> {
        std::mem::take(&mut self.garbage.0)
    }
}
