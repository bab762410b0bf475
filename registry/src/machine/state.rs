//! The machine's data, and taking extensions in.

use super::slot::Slot;
use crate::blueprint::{Blueprint, Candidate};
use crate::plan::{Rejected, Roster, Rules};
use crate::{catalog::Catalog, snapshot::View};
use crate::{config::Config, consent::same_crate, info::Status};
use linkhost_sdk::__private::{Export, Offer};
use linkhost_sdk::facet::{Contribution, State};
use linkhost_sdk::{Code, Manifest, Problem, Resource, ResourceId, Settings};
use rustc_hash::FxHashMap;

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, OnceLock};

/// What the application decided before the start.
#[derive(Default)]
pub(crate) struct Setup {
    pub(crate) rules: Rules,
    pub(crate) config: Config,
    /// `None` if the application asks for no consent.
    pub(crate) trusted: Option<Vec<String>>,
    /// The extensions that the application isolates, each with its worker's name or an empty one.
    pub(crate) isolated: BTreeMap<String, String>,
    /// Ignores `isolated` in attributes, as a test of an extension's logic wants.
    pub(crate) in_process: bool,
    pub(crate) provided: Vec<(Offer, Export)>,
    /// The application's contributions, until they are part of the state.
    pub(crate) root: Option<Contribution>,
}

pub(crate) struct Machine {
    pub(super) setup: Setup,
    pub(super) roster: Arc<Roster>,
    /// One for each member of the roster.
    pub(super) slots: Vec<Slot>,
    pub(super) resources: FxHashMap<ResourceId, OpenResource>,
    pub(super) resources_opened: u64,
    pub(super) state: State,
    /// The contributions that `state` was made with, and whether each was present or withdrawn.
    pub(super) contributed: Vec<(usize, Contribution, bool)>,
    pub(super) shut_down: Option<Problem>,
    pub(super) shutdown_problems: Vec<Problem>,

    /// A fact has changed since the last review.
    pub(super) stale: bool,
    /// A load has failed that nobody waited for, so the review can wait for the agenda to end.
    pub(super) stale_afterwards: bool,
    /// The members whose first demand has come, or whose last has gone, since the last review.
    pub(super) demands: Vec<usize>,
    pub(super) agenda: VecDeque<Task>,
    /// The loaded members that have something in their inbox.
    pub(super) addressees: VecDeque<usize>,
    pub(super) errands: VecDeque<Errand>,

    pub(super) published: Arc<View>,
    pub(super) unpublished: Unpublished,
    /// The published snapshot shows an instance that it no longer should, or the reverse.
    pub(super) must_publish: bool,
    pub(super) news: Vec<News>,
    /// Whether extensions must see more than the published snapshot shows.
    pub(super) ahead: bool,
    /// What they see then. It is made for the first who asks and edited in place from there on,
    /// which is what keeps a start-up full of queries linear.
    pub(super) draft: Option<Catalog>,
    /// Values with extensions' code in their `Drop`, to be dropped with no lock held.
    pub(super) discards: Vec<Box<dyn Send>>,
}

/// What the published snapshot does not show yet.
#[derive(Default)]
pub(super) struct Unpublished {
    pub(super) any: bool,
    /// Any member may have changed, and so may the contributions.
    pub(super) all: bool,
    pub(super) members: Vec<usize>,
}

impl Unpublished {
    pub(super) fn add(&mut self, member: usize) {
        self.any = true;
        if !self.all {
            self.members.push(member);
        }
    }

    pub(super) fn add_all(&mut self) {
        (self.any, self.all) = (true, true);
    }
}

pub(super) struct OpenResource {
    pub(super) resource: Resource,
    /// The members that match it, in load order.
    pub(super) matches: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Task {
    Ask,
    Prepare,
    Publish,
    Unload(usize),
    Load(usize),
    #[cfg(feature = "isolation")]
    Restart(usize),
}

/// A change of settings, which waits its turn because the extension gets a say.
pub(crate) struct Errand {
    pub(crate) member: usize,

    pub(crate) settings: Settings,
    pub(crate) outcome: Arc<OnceLock<Result<(), Problem>>>,
}

/// An event that waits until its change is visible.
pub(super) enum News {
    Loaded(usize),
    Unloaded(usize),
    Failed(usize, Problem),
    Problem(Problem),
    #[cfg(feature = "isolation")]
    WorkerDied(usize, Problem),
}

impl Machine {
    pub(crate) fn new(setup: Setup, admitted: Vec<Candidate>, rejected: Vec<Rejected>) -> Self {
        let mut slots = Vec::with_capacity(admitted.len());
        let into_member = |candidate| {
            let (slot, blueprint) = setup.slot_for(candidate);
            slots.push(slot);
            blueprint
        };
        // Collected this way, the members take over the candidates' memory.
        let members = admitted.into_iter().map(into_member).collect();
        let roster = Arc::new(Roster::new(members, rejected.into(), &setup.rules));
        Self {
            published: Arc::new(View::before_start(Catalog::new(
                Arc::clone(&roster),
                &setup.provided,
            ))),
            roster,
            setup,
            resources: FxHashMap::default(),
            resources_opened: 0,
            state: State::default(),
            contributed: Vec::new(),
            shut_down: None,
            shutdown_problems: Vec::new(),
            stale: true,
            stale_afterwards: false,
            demands: Vec::new(),
            agenda: VecDeque::new(),
            addressees: VecDeque::new(),
            errands: VecDeque::new(),
            unpublished: Unpublished::default(),
            must_publish: false,
            news: Vec::with_capacity(slots.len()),
            ahead: false,
            draft: None,
            discards: Vec::new(),
            slots,
        }
    }

    /// Takes in one more extension. It may replace one that has failed or was unloaded.
    pub(crate) fn admit(&mut self, candidate: Candidate) -> Result<usize, Problem> {
        let manifest = &candidate.blueprint.manifest;
        let place = self
            .check_open()
            .and_then(|()| self.place_for(manifest))
            .map_err(|problem| problem.about(manifest));
        let member = match place {
            Ok(member) => member,
            Err(problem) => {
                self.discards.push(Box::new(candidate));
                return Err(problem);
            }
        };
        let (mut slot, blueprint) = self.setup.slot_for(candidate);
        let mut members = self.roster.members.clone();
        if let Some(old) = self.slots.get_mut(member) {
            (slot.holds, slot.announced) = (old.holds, old.announced);
            self.discards.push(Box::new(std::mem::replace(old, slot)));
            members[member] = blueprint;
            self.resources
                .values_mut()
                .for_each(|open| open.matches.retain(|&other| other != member));
        } else {
            self.slots.push(slot);
            members.push(blueprint);
        }
        let roster =
            Arc::new(Roster::new(members, Arc::clone(&self.roster.rejected), &self.setup.rules));
        self.discards.push(Box::new(std::mem::replace(&mut self.roster, roster)));
        self.draft = None;
        self.unpublished.add_all();
        self.rematch_all();
        self.stale = true;
        Ok(member)
    }

    fn place_for(&self, newcomer: &Manifest) -> Result<usize, Problem> {
        let Some(member) = self.roster.find(newcomer.id()) else {
            return Ok(self.slots.len());
        };
        let slot = &self.slots[member];
        if slot.halted.is_some() && slot.live.is_none() && !slot.available && !slot.busy {
            return Ok(member);
        }
        let message =
            format!("this id is taken by the extension at {}", self.manifest(member).origin());
        Err(Problem::new(Code::DuplicateId, message)
            .with_fix("unload that one first, or choose another id"))
    }

    pub(crate) fn check_open(&self) -> Result<(), Problem> {
        self.shut_down
            .clone()
            .map_or(Ok(()), |reason| Err(reason.with_severity(linkhost_sdk::Severity::Error)))
    }

    pub(crate) fn roster(&self) -> &Arc<Roster> {
        &self.roster
    }

    pub(crate) fn manifest(&self, member: usize) -> &Manifest {
        &self.roster.members[member].manifest
    }

    pub(crate) fn config(&self) -> &Config {
        &self.setup.config
    }

    pub(super) fn halt(&mut self, member: usize, status: Status, reason: Problem) {
        let reason = reason.about(self.manifest(member));
        if status == Status::Failed {
            self.news.push(News::Failed(member, reason.clone()));
        }
        let slot = &mut self.slots[member];
        slot.resumes_after_unload = false;
        self.discards.extend(slot.halted.replace((status, reason)).map(|old| Box::new(old) as _));
    }

    pub(super) fn resume(&mut self, member: usize) {
        let slot = &mut self.slots[member];
        slot.resumes_after_unload = slot.halted.is_some() && slot.live.is_some();
        if let Some(halted) = slot.halted.take_if(|_| slot.live.is_none()) {
            slot.prepared = !self.roster.members[member].needs_preparing();
            slot.extras().crashes = 0;
            let further =
                slot.extras.as_mut().map(|extras| std::mem::take(&mut extras.further_problems));
            self.discards.push(Box::new((halted, further)));
            self.stale = true;
        }
    }
}

impl Setup {
    fn slot_for(&self, Candidate { mut blueprint, body }: Candidate) -> (Slot, Blueprint) {
        blueprint.worker = self.worker_for(&blueprint.manifest);
        let manifest = &blueprint.manifest;
        let mut slot = Slot {
            disabled: (!self.config.is_enabled(manifest.id())).then(|| self.disabled(manifest)),
            // An instance that was handed over has already run, at the application's own wish.
            consented: body.is_some() || self.trusts(manifest),
            on_demand: blueprint.is_on_demand(),
            prepared: !blueprint.needs_preparing(),
            ..Slot::default()
        };
        if body.is_some() {
            slot.extras().body = body;
        }
        (slot, blueprint)
    }

    fn worker_for(&self, manifest: &Manifest) -> Option<Arc<str>> {
        let name = self
            .isolated
            .get(manifest.id())
            .map(String::as_str)
            .or(manifest.metadata().worker.filter(|_| !self.in_process));
        name.map(|name| {
            if name.is_empty() { format!("{} alone", manifest.id()).into() } else { name.into() }
        })
    }

    fn trusts(&self, manifest: &Manifest) -> bool {
        self.trusted.as_ref().zip(manifest.origin().crate_name()).is_none_or(|(trusted, name)| {
            trusted.iter().any(|known| same_crate(known, name)) || self.config.is_approved(name)
        })
    }

    pub(super) fn disabled(&self, manifest: &Manifest) -> Problem {
        let problem = Problem::new(Code::Disabled, "is disabled")
            .with_fix(format!("enable `{}`", manifest.id()));
        let location = self.config.locate(manifest.id(), &["enabled".to_owned()]);
        location.into_iter().fold(problem, Problem::at).warning().about(manifest)
    }
}
