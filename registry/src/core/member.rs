//! What the core knows about one extension, its instances aside.

use super::{halt::Halt, life::Life, setup::Setup, ticket::Waiters};
use crate::config::Config;
use crate::extension::{Blueprint, Report, Status};
use linkhost_sdk::__private::Verdict;
use linkhost_sdk::{Code, Manifest, Problem, Settings, Severity, facet::Contribution};
use std::ops::Range;
use std::time::Duration;

pub(super) struct Member {
    pub(super) entry: Entry,

    // What has been asked of it.
    pub(super) holds: u32,
    /// The calls that wait for it to be up.
    pub(super) waiters: Waiters,
    /// It gets no instance, as that could not run beside a candidate's.
    pub(super) is_suspended: bool,
    /// It was added while the host ran, so a new host would not have it.
    pub(super) is_latecomer: bool,

    // What the review concludes.
    /// From when it first offered providers that it has since withdrawn, until the last withdrawal.
    pub(super) once_offered: Option<Box<Range<u64>>>,
    pub(super) verdict: Verdict,
    /// Whether anything asks for it, even if it cannot run.
    pub(super) is_wanted: bool,
    pub(super) is_needed: bool,
    /// How many needed members and capabilities require it.
    pub(super) needed_by: u32,
}

/// What a configuration makes of a member. A candidate has its own for each member that it changes.
pub(super) struct Entry {
    pub(super) state: State,
    pub(super) traits: Traits,
    /// Why it is switched off.
    pub(super) disabled: Option<Problem>,
    pub(super) reading: Option<Box<Reading>>,
    pub(super) load_time: Option<Duration>,
}

/// What a review asks of the blueprint, kept at hand.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    pub(super) is_on_demand: bool,
    pub(super) has_hooks: bool,
    pub(super) has_syntaxes: bool,
    pub(super) needs_reading: bool,
    pub(super) is_plain: bool,
}

pub(super) enum State {
    /// Its crate needs consent, so none of its code may run.
    Unapproved,
    /// Its settings and contributions are yet to be read.
    Unread,
    BeingRead,
    Ready,
    Halted(Halt),
}

/// What a member's code gives without an instance.
#[derive(Clone)]
pub(crate) struct Reading {
    pub(crate) settings: Option<Settings>,
    pub(crate) contribution: Option<Contribution>,
}

impl Member {
    #[inline]
    pub(super) fn new(entry: Entry) -> Self {
        Self {
            entry,
            holds: 0,
            waiters: Waiters::default(),
            is_suspended: false,
            is_latecomer: false,
            once_offered: None,
            verdict: Verdict::Open,
            is_wanted: false,
            is_needed: false,
            needed_by: 0,
        }
    }

    pub(super) fn is_available(&self) -> bool {
        matches!(self.verdict, Verdict::Clear)
    }

    pub(super) fn should_run(&self) -> bool {
        self.is_available() && self.is_needed
    }

    pub(super) fn report(&self, life: Option<&Life>) -> Report {
        self.entry.report(&self.verdict, self.is_needed, life)
    }
}

impl Entry {
    #[inline]
    pub(super) fn new(blueprint: &Blueprint, config: &Config, setup: &Setup) -> Self {
        let traits = Traits {
            is_on_demand: blueprint.is_on_demand(),
            has_hooks: blueprint.has_hooks(),
            has_syntaxes: !blueprint.manifest.syntaxes().is_empty(),
            needs_reading: blueprint.needs_reading(),
            is_plain: blueprint.is_plain(),
        };
        Self {
            state: traits.first_state(setup.trusts(config, blueprint)),
            traits,
            disabled: setup.why_disabled(config, blueprint),
            reading: None,
            load_time: None,
        }
    }

    pub(super) fn halt(&self) -> Option<&Halt> {
        if let State::Halted(halt) = &self.state { Some(halt) } else { None }
    }

    /// What keeps it from running whatever the others do.
    pub(super) fn obstacle(&self) -> Option<&Problem> {
        self.disabled.as_ref().or(self.halt().map(|halt| &halt.reason))
    }

    pub(super) fn lacks_consent(&self) -> bool {
        matches!(
            self.state,
            State::Unapproved | State::Halted(Halt { status: Status::Refused, .. })
        )
    }

    pub(super) fn settings(&self) -> Option<Settings> {
        self.reading.as_ref()?.settings.clone()
    }

    pub(super) fn contribution(&self) -> Option<&Contribution> {
        self.reading.as_ref()?.contribution.as_ref()
    }

    pub(super) fn report(&self, verdict: &Verdict, is_needed: bool, life: Option<&Life>) -> Report {
        let loaded = life.filter(|life| !life.is_loading());
        let status = match (verdict.obstacle().map(Problem::code), self.halt(), loaded) {
            (None, ..) if !is_needed => Status::Dormant,
            (None, _, None) => Status::Starting,
            (None, _, Some(life)) if life.is_answering() => Status::Running,
            (None, _, Some(_)) => Status::Restarting,
            (Some(Code::Disabled), ..) => Status::Disabled,
            (Some(_), Some(halt), _) => halt.status,
            (Some(Code::ShutDown), None, _) => Status::Unloaded,
            (Some(_), None, _) => Status::Blocked,
        };
        Report {
            status,
            enabled: self.disabled.is_none(),
            loaded: loaded.is_some(),
            load_time: self.load_time,
            reason: verdict.obstacle().cloned(),
        }
    }
}

impl Traits {
    pub(super) fn first_state(self, is_trusted: bool) -> State {
        match (is_trusted, self.needs_reading) {
            (false, _) => State::Unapproved,
            (true, true) => State::Unread,
            (true, false) => State::Ready,
        }
    }
}

/// Whether an obstacle is a switch, the member's own or a dependency's, and so no error.
pub(super) fn is_a_switch(obstacle: &Problem) -> bool {
    obstacle.severity() != Severity::Error
        && matches!(obstacle.code(), Code::Disabled | Code::DependencyUnavailable)
}

pub(super) fn irreplaceable(instance: &Manifest, cause: &str) -> Problem {
    let message = format!("was handed over as an instance, so {cause} would stop it for good");
    Problem::new(Code::NotPermitted, message)
        .with_fix("add it by its type; or unload it, and load a new instance")
        .about(instance)
}
