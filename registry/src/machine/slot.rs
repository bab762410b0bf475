//! All that the machine knows about one extension.

use crate::info::{Standing, Status};
use crate::live::Live;
use linkhost_sdk::__private::{Erased, ExportList};
use linkhost_sdk::{
    Code, Notification, Problem, Resource, ResourceId, Settings, facet::Contribution,
};
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

#[derive(Default)]
pub(super) struct Slot {
    // Facts, which requests and steps change.
    /// Why it is switched off.
    pub(super) disabled: Option<Problem>,
    /// Why it stays stopped until it is retried: a failure, a refusal or an unload.
    pub(super) halted: Option<(Status, Problem)>,
    /// It was retried while its old instance was still there, which has to go first.
    pub(super) resumes_after_unload: bool,
    pub(super) on_demand: bool,
    pub(super) consented: bool,
    pub(super) prepared: bool,
    pub(super) holds: usize,
    /// Whether the engine is loading or unloading it at this moment.
    pub(super) busy: bool,
    pub(super) live: Option<Live>,
    pub(super) exports: ExportList,
    pub(super) load_time: Option<Duration>,
    pub(super) extras: Option<Box<Extras>>,

    // Conclusions, which only a review changes.
    pub(super) obstacle: Option<Problem>,
    pub(super) available: bool,
    /// Whether its obstacle is one under which it may not keep its instance.
    pub(super) must_stop: bool,
    pub(super) needed: bool,
    /// How many needed members require it.
    pub(super) needed_by: u32,
    /// Whether other extensions can see it. One that is withdrawn stays visible to them while
    /// unloads are under way, so that its dependents can use it in their `on_unload`.
    pub(super) reachable: bool,

    /// The status that subscribers last knew.
    pub(super) announced: Option<Status>,
}

/// What a plain extension has none of. Keeping it apart keeps start-up in the cache.
#[derive(Default)]
pub(super) struct Extras {
    /// An instance that was handed over and has not loaded yet.
    pub(super) body: Option<Arc<dyn Erased>>,
    pub(super) settings: Option<Settings>,
    pub(super) contribution: Option<Contribution>,
    /// The open resources that match it. It is bound to them while it is available.
    pub(super) matching: BTreeSet<ResourceId>,
    pub(super) inbox: VecDeque<Delivery>,
    /// Problems beside the one that halted it.
    pub(super) further_problems: Vec<Problem>,
    pub(super) unload_problems: Vec<Problem>,
    /// How often its worker has died since it was last retried.
    pub(super) crashes: u32,
    /// `Some` while its worker is dead.
    pub(super) recovery: Option<Recovery>,
}

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(feature = "isolation"), allow(dead_code))]
pub(super) enum Recovery {
    BackingOff,
    Due,
}

/// Something that an instance is yet to be told.
pub(crate) enum Delivery {
    Bind(Resource),
    Unbind(Resource),
    Notify(Resource, Arc<Notification>),
}

impl Slot {
    pub(super) fn extras(&mut self) -> &mut Extras {
        self.extras.get_or_insert_default()
    }

    /// How many holds and resources ask for it.
    pub(super) fn demand(&self) -> usize {
        self.holds + self.extras.as_ref().map_or(0, |extras| extras.matching.len())
    }

    /// Whether a resource matches it, or one that has since closed sent it a notification.
    pub(super) fn has_resource_to_serve(&self) -> bool {
        self.extras.as_ref().is_some_and(|extras| {
            !extras.matching.is_empty()
                || extras.inbox.iter().any(|delivery| matches!(delivery, Delivery::Notify(..)))
        })
    }

    pub(super) fn contribution(&self) -> Option<&Contribution> {
        self.extras.as_ref()?.contribution.as_ref().filter(|_| self.prepared)
    }

    pub(super) fn settings(&self) -> Option<&Settings> {
        self.extras.as_ref()?.settings.as_ref()
    }

    pub(super) fn recovery(&self) -> Option<Recovery> {
        self.extras.as_ref()?.recovery
    }

    pub(super) fn own_obstacle(&self) -> Option<&Problem> {
        self.disabled.as_ref().or(self.halted.as_ref().map(|(_, reason)| reason))
    }

    /// Whether the application's queries show it.
    pub(super) fn is_running(&self) -> bool {
        self.available && self.needed && self.live.is_some()
    }

    pub(super) fn standing(&self) -> Standing {
        Standing {
            status: self.status(),
            enabled: self.disabled.is_none(),
            loaded: self.live.is_some(),
            load_time: self.load_time,
            reason: self.obstacle.clone(),
        }
    }

    pub(super) fn status(&self) -> Status {
        let Some(obstacle) = &self.obstacle else {
            return match (self.available, self.needed, &self.live) {
                (true, true, Some(_)) if self.recovery().is_some() => Status::Restarting,
                (true, true, Some(_)) => Status::Running,
                (true, false, _) => Status::Dormant,
                _ => Status::Starting,
            };
        };
        match (obstacle.code(), &self.halted) {
            (Code::Disabled, _) => Status::Disabled,
            (_, Some((status, _))) => *status,
            (Code::ShutDown, None) => Status::Unloaded,
            (_, None) => Status::Blocked,
        }
    }
}
