//! The core decides, and does nothing. It takes requests and the outcomes of jobs, and gives out
//! jobs, answers and events. It has no future, lock, clock or thread, and runs nobody's code.
//!
//! A request or an outcome changes a fact about some members. The [`review`] then works out what
//! follows for those that the change reaches, and the [`agenda`] says which job may start next.

mod agenda;
mod apply;
mod bench;
mod calls;
mod consent;
mod contributions;
mod lives;
mod mail;
mod member;
mod outcomes;
mod publish;
mod questions;
mod requests;
mod resources;
mod review;
#[cfg(test)]
mod simulation;
mod syntaxes;
mod trial;
mod undo;
mod verdicts;

pub(crate) use agenda::{Chore, Job, Next, Subject, Work};
pub(crate) use apply::Application;
pub(crate) use bench::Side;
pub(crate) use calls::Ticket;
pub(crate) use contributions::{Composition, Contributor, Reading};
pub(crate) use mail::{Letter, Message};
pub(crate) use member::{InstanceId, Sight};
pub(crate) use outcomes::Outcome;
pub(crate) use questions::Outlook;
pub(crate) use trial::Expectations;

use crate::config::Config;
use crate::plan::{Plan, Roster, Rules};
use linkhost_sdk::{Manifest, Problem, facet::Contribution};
use member::Member;
use std::sync::Arc;

/// What the application decided before the start.
#[derive(Default)]
pub(crate) struct Setup {
    pub(crate) rules: Rules,
    pub(crate) config: Config,
    pub(crate) enabling: Enabling,
    /// `None` if the application asks for no consent.
    pub(crate) trusted: Option<Vec<String>>,
    /// The application's contributions, until they are part of the state.
    pub(crate) root: Option<Contribution>,
    /// `None` is one.
    pub(crate) concurrent_hooks: Option<usize>,
}

/// Who is enabled where the configuration does not say so outright.
#[derive(Default, Clone, Copy, PartialEq)]
pub(crate) enum Enabling {
    #[default]
    AsDeclared,
    OnlyNamed,
    All,
}

pub(crate) struct Core {
    setup: Setup,
    stage: Stage,
    roster: Arc<Roster>,
    plan: Plan,
    /// One for each member of the roster.
    members: Vec<Member>,
    calls: calls::Calls,
    review: review::Review,
    agenda: agenda::Agenda,
    consent: consent::Consent,
    contributions: contributions::Contributions,
    resources: resources::Resources,
    claims: undo::Claims,
    trial: Option<Box<trial::Trial>>,
    bench: bench::Bench,
    unpublished: publish::Unpublished,
    /// Numbers calls, instances and letters in the order in which they came.
    last_number: u64,
    /// What went wrong while the host was not running, for `shutdown` to report.
    shutdown_problems: Vec<Problem>,
    /// Values whose `Drop` is somebody's code, for the driver to drop.
    litter: Vec<Box<dyn Send>>,
}

enum Stage {
    Built,
    /// With the number of calls that want that. If all give up, it is only built again.
    Starting(usize),
    Started,
    ShutDown(Problem),
}

impl Core {
    /// The first request must [`introduce`](Self::introduce) the members.
    pub(crate) fn new(setup: Setup, mut roster: Roster) -> Self {
        let plan = Plan::new(&mut roster, &setup.rules);
        let mut members = Vec::with_capacity(roster.len());
        members.extend(roster.iter().map(|blueprint| Member::new(blueprint, &setup)));
        Self {
            review: Default::default(),
            contributions: contributions::Contributions::new(setup.root.is_some()),
            setup,
            stage: Stage::Built,
            roster: Arc::new(roster),
            plan,
            members,
            calls: Default::default(),
            agenda: Default::default(),
            consent: Default::default(),
            resources: Default::default(),
            claims: Default::default(),
            trial: None,
            bench: Default::default(),
            unpublished: Default::default(),
            last_number: 0,
            shutdown_problems: Vec::new(),
            litter: Vec::new(),
        }
    }

    pub(crate) fn roster(&self) -> &Arc<Roster> {
        &self.roster
    }

    /// The configuration in force, which is not one that is on trial.
    pub(crate) fn config(&self) -> &Config {
        self.trial.as_ref().map_or(&self.setup.config, |trial| &trial.old_config)
    }

    pub(crate) fn take_litter(&mut self) -> Vec<Box<dyn Send>> {
        std::mem::take(&mut self.litter)
    }

    pub(crate) fn throw_away(&mut self, value: impl Send + 'static) {
        self.litter.push(Box::new(value));
    }

    /// One that has left the roster keeps it for as long as it has an instance.
    pub(crate) fn manifest(&self, member: usize) -> &Manifest {
        self.bench.manifest(member).unwrap_or(&self.roster[member].manifest)
    }

    fn next_number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }

    fn is_started(&self) -> bool {
        matches!(self.stage, Stage::Starting(_) | Stage::Started)
    }
}
