//! All that the core knows about one extension.

use super::{
    Enabling, Setup, bench::Side, calls::Ticket, contributions::Reading, mail::Letter, mail::Mail,
};
use crate::blueprint::Blueprint;
use crate::info::{Report, Status};
pub(super) use linkhost_sdk::__private::Verdict;
use linkhost_sdk::{Code, Manifest, Problem};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::time::Duration;

pub(super) struct Member {
    pub(super) state: State,
    pub(super) traits: Traits,
    pub(super) side: Side,

    // What has been asked of it.
    /// Why it is switched off.
    pub(super) disabled: Option<Problem>,
    pub(super) holds: u32,
    pub(super) mail: Option<Box<Mail>>,
    pub(super) waiters: SmallVec<[Waiter; 1]>,

    // What the review concludes.
    pub(super) verdict: Verdict,
    pub(super) is_needed: bool,
    /// How many needed members require it.
    pub(super) needed_by: u32,
    pub(super) sight: Sight,

    // What is remembered.
    pub(super) reading: Option<Box<Reading>>,
    pub(super) load_time: Option<Duration>,
    /// The status that subscribers last heard of.
    pub(super) announced: Option<Status>,
    pub(super) is_unpublished: bool,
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

/// A tag of its own is quicker to read than one that is folded into a field, and every step reads it.
#[repr(u8)]
pub(super) enum State {
    /// Its crate needs consent, so none of its code may run.
    Unapproved,
    /// Its settings and contributions are yet to be read.
    Unread,
    BeingRead,
    Ready,
    Alive(Life),
    Halted(Halt),
}

/// Why a member stays stopped until it is retried: a failure, a refusal or an unload.
#[derive(Clone)]
pub(super) struct Halt {
    pub(super) status: Status,
    pub(super) reason: Problem,
}

/// One instance, from the start of its constructor to its drop.
pub(super) struct Life {
    pub(super) number: u64,
    pub(super) activity: Activity,
    pub(super) health: Health,
    pub(super) age: Age,
    /// Signed, as the news of a first task and of a last can overtake each other.
    pub(super) tasks: i32,
    /// `Some` once it has to stop, whoever may come to need it.
    pub(super) ending: Option<Box<Ending>>,
}

/// The one job that an instance has in flight, so that its hooks never overlap.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Activity {
    Loading(Ticket),
    Idle,
    Hearing,
    Reviving,
    Unloading,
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
    /// A wave is what one call has loaded side by side with no other's load in between. They saw
    /// only what they declared, so they can stop side by side. With one hook at a time, each
    /// instance is a wave of its own.
    pub(super) wave: u64,
    pub(super) loaded: u64,
}

#[derive(Default)]
pub(super) struct Ending {
    pub(super) halt: Option<Halt>,
    /// Whether it has been retried since, which takes effect when this instance is gone.
    pub(super) resumes: bool,
    /// What this instance is yet to hear. From then on, the inbox is its successor's.
    pub(super) letters: Option<VecDeque<Letter>>,
}

/// Names one instance, so that its context cannot act for a later one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct InstanceId {
    pub(crate) member: usize,
    pub(super) number: u64,
}

/// Who can query it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Sight {
    Nobody,
    Everybody,
    /// It was running until it had to stop, and those that stop before it may still use it.
    OnlyStopping,
}

/// A call that waits for the member.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Waiter {
    pub(super) ticket: Ticket,
    pub(super) until: Until,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Until {
    Up,
    Gone,
}

impl Member {
    #[inline]
    pub(super) fn new(blueprint: &Blueprint, setup: &Setup) -> Self {
        Self::with(
            setup.first_state(blueprint),
            Traits::of(blueprint),
            setup.why_disabled(&blueprint.manifest),
        )
    }

    pub(super) fn vacant() -> Self {
        Self::with(State::Ready, Traits::of(&Blueprint::vacant()), Some(vacancy()))
    }

    /// Gives a vacant place to a named instance.
    pub(super) fn move_in(&mut self, blueprint: &Blueprint, setup: &Setup) {
        (self.state, self.traits) = (setup.first_state(blueprint), Traits::of(blueprint));
        self.disabled = setup.why_disabled(&blueprint.manifest);
        (self.mail, self.load_time, self.announced) = (None, None, None);
    }

    /// Its traits stay, for an instance that is yet to retire. The trial has a clone of its reading.
    pub(super) fn move_out(&mut self) {
        (self.disabled, self.reading) = (Some(vacancy()), None);
    }

    /// Whether nothing refers to it any more.
    pub(super) fn is_unused(&self) -> bool {
        self.holds == 0 && self.waiters.is_empty() && self.next_letter().is_none()
    }

    #[inline]
    fn with(state: State, traits: Traits, disabled: Option<Problem>) -> Self {
        Self {
            state,
            traits,
            side: Side::default(),
            disabled,
            holds: 0,
            mail: None,
            waiters: SmallVec::new(),
            verdict: Verdict::Open,
            is_needed: false,
            needed_by: 0,
            sight: Sight::Nobody,
            reading: None,
            load_time: None,
            announced: None,
            is_unpublished: false,
        }
    }

    pub(super) fn life(&self) -> Option<&Life> {
        if let State::Alive(life) = &self.state { Some(life) } else { None }
    }

    pub(super) fn life_mut(&mut self) -> Option<&mut Life> {
        if let State::Alive(life) = &mut self.state { Some(life) } else { None }
    }

    /// Its instance, unless that is bound to go.
    pub(super) fn lasting_life(&self) -> Option<&Life> {
        self.life().filter(|life| life.ending.is_none() && life.activity != Activity::Unloading)
    }

    pub(super) fn ending(&self) -> Option<&Ending> {
        self.life()?.ending.as_deref()
    }

    pub(super) fn halt(&self) -> Option<&Halt> {
        match &self.state {
            State::Halted(halt) => Some(halt),
            _ => self.ending()?.halt.as_ref(),
        }
    }

    pub(super) fn is_available(&self) -> bool {
        matches!(self.verdict, Verdict::Clear)
    }

    /// Whether it has loaded, and need not stop.
    pub(super) fn is_up(&self) -> bool {
        self.lasting_life().is_some_and(|life| !life.is_loading())
    }

    pub(super) fn is_running(&self) -> bool {
        self.is_available() && self.is_needed && self.is_up()
    }

    /// Whether a load or a revival is in flight or to come, once the host has started.
    pub(super) fn is_coming(&self) -> bool {
        let revives = |life: &Life| {
            matches!(life.health, Health::Due(_)) || life.activity == Activity::Reviving
        };
        (self.is_available() && self.is_needed && !self.is_up())
            || self.lasting_life().is_some_and(revives)
            || self.ending().is_some_and(|ending| ending.resumes)
    }

    pub(super) fn is_leaving(&self) -> bool {
        self.life().is_some() && !(self.is_needed && self.lasting_life().is_some())
    }

    /// Whether its worker had crashed, and was waiting to be restarted.
    pub(super) fn end_back_off(&mut self) -> bool {
        let Some(life) = self.life_mut() else { return false };
        let Health::BackingOff(crashes) = life.health else { return false };
        life.health = Health::Due(crashes);
        true
    }

    /// The earliest call that waits for this, whose work it is.
    pub(super) fn first_waiter(&self, until: Until) -> Option<Ticket> {
        self.waiters.iter().find(|waiter| waiter.until == until).map(|waiter| waiter.ticket)
    }

    pub(super) fn obstacle(&self) -> Option<&Problem> {
        self.verdict.obstacle()
    }

    pub(super) fn status(&self) -> Status {
        match (self.obstacle().map(Problem::code), self.halt()) {
            (None, _) if !self.is_needed => Status::Dormant,
            (None, _) if !self.is_up() => Status::Starting,
            (None, _) if self.life().is_some_and(Life::is_answering) => Status::Running,
            (None, _) => Status::Restarting,
            (Some(Code::Disabled), _) => Status::Disabled,
            (Some(_), Some(halt)) => halt.status,
            (Some(Code::ShutDown), None) => Status::Unloaded,
            (Some(_), None) => Status::Blocked,
        }
    }

    pub(super) fn report(&self) -> Report {
        Report {
            status: self.status(),
            enabled: self.disabled.is_none(),
            loaded: self.life().is_some_and(|life| !life.is_loading()),
            load_time: self.load_time,
            reason: self.obstacle().cloned(),
        }
    }
}

impl Traits {
    pub(super) fn of(blueprint: &Blueprint) -> Self {
        Self {
            is_on_demand: blueprint.is_on_demand(),
            has_hooks: blueprint.has_hooks(),
            has_syntaxes: !blueprint.manifest.syntaxes().is_empty(),
            needs_reading: blueprint.needs_reading(),
            is_plain: blueprint.is_plain(),
        }
    }
}

impl Life {
    pub(super) fn is_loading(&self) -> bool {
        matches!(self.activity, Activity::Loading(_))
    }

    pub(super) fn is_crashed(&self) -> bool {
        !matches!(self.health, Health::Well(_))
    }

    pub(super) fn is_answering(&self) -> bool {
        !self.is_crashed() && self.activity != Activity::Reviving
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
    pub(super) const LOADING: Self = Self { wave: u64::MAX, loaded: u64::MAX };
}

impl Setup {
    pub(super) fn first_state(&self, blueprint: &Blueprint) -> State {
        match (self.trusts(blueprint), blueprint.needs_reading()) {
            (false, _) => State::Unapproved,
            (true, true) => State::Unread,
            (true, false) => State::Ready,
        }
    }

    /// An instance that was handed over has already run, at the application's own wish.
    pub(super) fn trusts(&self, blueprint: &Blueprint) -> bool {
        let Some(trusted) = self.trusted.as_ref().filter(|_| blueprint.given.is_none()) else {
            return true;
        };
        blueprint.manifest.origin().crate_name().is_none_or(|name| {
            trusted.iter().any(|known| self.config.crate_names.are_same(known, name))
                || self.config.is_approved(name)
        })
    }

    #[inline]
    pub(super) fn is_enabled(&self, manifest: &Manifest) -> bool {
        self.config.enabled(manifest.id()).unwrap_or_else(|| match self.enabling {
            Enabling::AsDeclared => manifest.is_enabled_by_default(),
            Enabling::OnlyNamed => self.config.names(manifest.id()),
            Enabling::All => true,
        })
    }

    #[inline]
    pub(super) fn why_disabled(&self, manifest: &Manifest) -> Option<Problem> {
        (!self.is_enabled(manifest)).then(|| self.disabled(manifest))
    }

    fn disabled(&self, manifest: &Manifest) -> Problem {
        let id = manifest.id();
        let (message, fix) = match self.config.enabled(id) {
            Some(_) => ("is disabled", format!("enable `{id}`")),
            None if self.enabling == Enabling::OnlyNamed => {
                let entry = self.config.spell_table(id, &[]);
                ("is not named in the configuration", format!("add `{entry}` to the configuration"))
            }
            None => ("is off by default", self.config.how_to_set(id, &["enabled"], Some("true"))),
        };
        let problem = Problem::new(Code::Disabled, message).with_fix(fix);
        let location = self.config.locate(id, &["enabled".to_owned()]);
        problem.in_configuration(location).warning().about(manifest)
    }
}

fn vacancy() -> Problem {
    Problem::new(Code::Disabled, "the configuration no longer names this instance").warning()
}
