//! The core decides, and does nothing. It takes requests and the outcomes of jobs, and gives out
//! jobs, answers and events. It has no future, lock, clock or thread, and runs nobody's code.
//!
//! Each field of [`Core`] is a part with a file, fields and methods of its own. The files in
//! [`flow`] lead from one part to another.

mod agenda;
mod calls;
mod candidate;
mod claims;
mod coming;
mod consent;
mod contributions;
mod flow;
mod lives;
mod member;
mod members;
mod news;
mod post;
mod resources;
mod setup;
#[cfg(test)]
mod simulation;

pub(crate) use agenda::Subject;
pub(crate) use calls::{BACKLOG, Ticket};
pub(crate) use contributions::{Composition, Contributor};
pub(crate) use flow::{Chore, Job, Next, Occasion, Outcome, Outlook, View, Wish, Work};
pub(crate) use lives::InstanceId;
pub(crate) use member::Reading;
pub(crate) use post::{Letter, Message, NewSettings};
pub(crate) use setup::{Enabling, Expectations, Setup};

use crate::{config::Layers, plan::Roster};

pub(crate) struct Core {
    setup: Setup,
    stage: Stage,
    calls: calls::Calls,
    claims: claims::Claims,
    members: members::Members,
    lives: lives::Lives,
    coming: coming::Coming,
    agenda: agenda::Agenda,
    post: post::Post,
    resources: resources::Resources,
    consent: consent::Consent,
    contributions: contributions::Contributions,
    news: news::News,
    review: flow::Review,
    reloads: flow::Reloads,
    litter: Litter,
}

enum Stage {
    Built,
    /// With the number of calls that want that. If all give up, it is only built again.
    Starting(usize),
    Started,
    /// With the calls that wait for that to be complete.
    ShutDown(Vec<Ticket>),
}

/// Values whose `Drop` is somebody's code, for the driver to drop.
#[derive(Default)]
struct Litter(Vec<Box<dyn Send>>);

impl Litter {
    fn add(&mut self, value: impl Send + 'static) {
        self.0.push(Box::new(value));
    }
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
            post: Default::default(),
            resources: Default::default(),
            consent: Default::default(),
            contributions: contributions::Contributions::new(setup.root.take()),
            news: Default::default(),
            review: Default::default(),
            reloads: Default::default(),
            litter: Default::default(),
            setup,
        }
    }

    pub(crate) fn throw_away(&mut self, value: impl Send + 'static) {
        self.litter.add(value);
    }

    pub(crate) fn take_litter(&mut self) -> Vec<Box<dyn Send>> {
        std::mem::take(&mut self.litter.0)
    }
}
