//! The instances that have loaded, and the catalogs of them, which follow what the core says of
//! each one's sight.

use crate::core::{Core, Side, Sight};
use crate::{
    catalog::Catalog, loaded::Loaded, per_caller::Enrolment, plan::Roster, workers::Isolated,
};
use linkhost_sdk::__private::{BoxFuture, Export, ExportList, Offer};
use linkhost_sdk::{Manifest, Problem};
use serde_json::Value;
use std::sync::Arc;

pub(crate) struct Instances {
    residents: Residents,
    provided: Vec<(Offer, Export)>,
    /// What the next snapshot will show. It is edited in place, so a start full of queries is linear.
    running: Catalog,
    /// Whether that has the application's own, which it does until the shutdown.
    is_open: bool,
    /// What a stopping instance sees. It is made for the first that asks.
    stopping: Option<Catalog>,
    /// What readers see during a trial, and what a retiring instance sees. Each is made for the first
    /// that asks, and lasts as long as this version of the bench.
    standing: Option<(u64, Catalog)>,
    retiring: Option<(u64, Catalog)>,
}

/// By side, and then by member.
struct Residents([Vec<Option<Resident>>; 2]);

impl Residents {
    fn get(&self, side: Side, member: usize) -> Option<&Resident> {
        self.0[side.index()].get(member)?.as_ref()
    }

    fn place(&mut self, side: Side, member: usize) -> &mut Option<Resident> {
        let all = &mut self.0[side.index()];
        while all.len() <= member {
            all.push(None);
        }
        &mut all[member]
    }

    /// A catalog of the application's own, and of each member for which there is a side.
    fn catalog(
        &self,
        provided: &[(Offer, Export)],
        roster: &Roster,
        side: impl Fn(usize) -> Option<Side>,
    ) -> Catalog {
        let members = (0..roster.len()).filter(|&member| side(member).is_some());
        let exports = |member: usize| Some(&self.get(side(member)?, member)?.exports);
        Catalog::new(provided, roster, members.collect(), exports)
    }
}

pub(super) struct Resident {
    pub(super) body: Body,
    pub(super) exports: ExportList,
    pub(super) enrolment: Option<Box<Enrolment>>,
}

#[derive(Clone)]
pub(super) enum Body {
    Here(Loaded),
    InWorker(Arc<dyn Isolated>),
}

impl Resident {
    pub(super) fn here(loaded: Loaded, manifest: &Manifest) -> Self {
        Self { exports: loaded.exports(manifest), body: Body::Here(loaded), enrolment: None }
    }
}

impl Instances {
    pub(super) fn new(roster: &Roster, provided: Vec<(Offer, Export)>) -> Self {
        let running = Catalog::new(&provided, roster, Vec::new(), |_| None);
        let residents = Residents([Vec::with_capacity(roster.len()), Vec::new()]);
        Self {
            residents,
            provided,
            running,
            is_open: true,
            stopping: None,
            standing: None,
            retiring: None,
        }
    }

    pub(super) fn put(&mut self, core: &Core, member: usize, resident: Resident) {
        *self.residents.place(core.side_of_job(member), member) = Some(resident);
    }

    /// Takes an instance out, of the catalogs too.
    pub(super) fn take(&mut self, core: &mut Core, member: usize) -> Resident {
        self.catch_up(core);
        self.retiring = None;
        self.residents
            .place(core.side_of_job(member), member)
            .take()
            .expect("only what has loaded is unloaded")
    }

    pub(super) fn body(&self, side: Side, member: usize) -> &Body {
        &self
            .residents
            .get(side, member)
            .expect("only what has loaded gets a job or a command")
            .body
    }

    /// Starts the command at `index` among those of a member that is running.
    pub(crate) fn command(
        &self,
        core: &Core,
        member: usize,
        index: usize,
        argument: Value,
    ) -> BoxFuture<'static, Result<Value, Problem>> {
        match self.body(core.serving_side(member), member) {
            Body::Here(loaded) => loaded.command(index, argument),
            Body::InWorker(remote) => remote.command(index, argument),
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn provided(&self) -> impl Iterator<Item = &Offer> {
        self.provided.iter().map(|(offer, _)| offer)
    }

    pub(super) fn take_provided(&mut self) -> impl Send + use<> {
        (std::mem::take(&mut self.provided), self.stopping.take())
    }

    pub(super) fn running(&mut self, core: &mut Core) -> &Catalog {
        self.catch_up(core);
        &self.running
    }

    /// What readers see, which during a trial is the old set.
    pub(super) fn shown(&mut self, core: &mut Core) -> &Catalog {
        self.catch_up(core);
        if !core.has_trial() {
            return &self.running;
        }
        let make = || {
            self.residents
                .catalog(&self.provided, core.standing_roster(), |at| core.standing_side(at))
        };
        &self.standing.get_or_insert_with(|| (core.bench_version(), make())).1
    }

    pub(super) fn seen_by_retiring(&mut self, core: &mut Core) -> &Catalog {
        self.catch_up(core);
        let side = |member| core.side_for_the_retiring(member);
        let make = || self.residents.catalog(&self.provided, core.benched_roster(), side);
        &self.retiring.get_or_insert_with(|| (core.bench_version(), make())).1
    }

    /// Those that run, those that stop after `member`, and its dependencies even if they are disabled.
    pub(super) fn seen_by_stopping(&mut self, core: &mut Core, member: usize) -> Catalog {
        self.catch_up(core);
        if self.stopping.is_none() {
            self.stopping =
                Some(self.catalog(core, &self.provided, |sight| sight != Sight::Nobody));
        }
        let mut catalog = self.stopping.clone().unwrap_or_default();
        for dependency in core.requirements(member).filter(|&at| core.sight(at) == Sight::Nobody) {
            shelve(&mut catalog, core, &self.residents, dependency);
        }
        catalog
    }

    fn catch_up(&mut self, core: &mut Core) {
        for view in [&mut self.standing, &mut self.retiring] {
            view.take_if(|(version, _)| *version != core.bench_version());
        }
        let was_open = std::mem::replace(&mut self.is_open, !core.is_shut_down());
        // Beyond a few, it is quicker to sort all than to find the place of each.
        let members = core.roster().len();
        let is_few = |moved: &Vec<usize>| moved.len() <= 32.max(members / 8);
        let Some(moved) =
            core.take_moved().filter(|moved| is_few(moved) && was_open == self.is_open)
        else {
            let provided = if self.is_open { &self.provided[..] } else { &[] };
            self.running = self.catalog(core, provided, |sight| sight == Sight::Everybody);
            return (self.stopping, self.standing, self.retiring) = (None, None, None);
        };
        if moved.iter().any(|&member| !core.is_on_trial(member)) {
            (self.standing, self.retiring) = (None, None);
        }
        let Self { residents, running, stopping, .. } = self;
        for member in moved {
            match core.sight(member) {
                Sight::Everybody => shelve(running, core, residents, member),
                Sight::OnlyStopping | Sight::Nobody => running.remove(core.roster(), member),
            }
            match (stopping.as_mut(), core.sight(member)) {
                (Some(stopping), Sight::Nobody) => stopping.remove(core.roster(), member),
                _ => *stopping = None,
            }
        }
    }

    fn catalog(
        &self,
        core: &Core,
        provided: &[(Offer, Export)],
        includes: fn(Sight) -> bool,
    ) -> Catalog {
        let side = |member| includes(core.sight(member)).then(|| core.side(member));
        self.residents.catalog(provided, core.roster(), side)
    }
}

fn shelve(catalog: &mut Catalog, core: &Core, residents: &Residents, member: usize) {
    if let Some(resident) = residents.get(core.side(member), member) {
        catalog.insert(core.roster(), member, &resident.exports);
    }
}
