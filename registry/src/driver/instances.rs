//! The instances that have loaded, and the catalogs of them, which follow what the core says of
//! each one's sight.

use crate::core::{Core, Sight};
use crate::{catalog::Catalog, loaded::Loaded, plan::Roster, workers::Remote};
use linkhost_sdk::__private::{BoxFuture, Export, ExportList, Offer};
use linkhost_sdk::{Manifest, Problem};
use serde_json::Value;
use std::sync::Arc;

pub(crate) struct Instances {
    residents: Vec<Option<Resident>>,
    provided: Vec<(Offer, Export)>,
    /// What the next snapshot will show. It is edited in place, so a start full of queries is linear.
    running: Catalog,
    /// Whether that has the application's own, which it does until the shutdown.
    is_open: bool,
    /// What a stopping instance sees. It is made for the first that asks.
    stopping: Option<Catalog>,
}

pub(super) struct Resident {
    pub(super) body: Body,
    pub(super) exports: ExportList,
}

#[derive(Clone)]
pub(super) enum Body {
    Here(Loaded),
    InWorker(Arc<dyn Remote>),
}

impl Resident {
    pub(super) fn here(loaded: Loaded, manifest: &Manifest) -> Self {
        Self { exports: loaded.exports(manifest), body: Body::Here(loaded) }
    }
}

impl Instances {
    pub(super) fn new(roster: &Roster, provided: Vec<(Offer, Export)>) -> Self {
        let running = Catalog::new(&provided, roster, Vec::new(), |_| None);
        let residents = Vec::with_capacity(roster.len());
        Self { residents, provided, running, is_open: true, stopping: None }
    }

    pub(super) fn put(&mut self, member: usize, resident: Resident) {
        if self.residents.len() <= member {
            self.residents.resize_with(member + 1, || None);
        }
        self.residents[member] = Some(resident);
    }

    /// Takes an instance out, of the catalogs too.
    pub(super) fn take(&mut self, core: &mut Core, member: usize) -> Resident {
        self.catch_up(core);
        self.residents[member].take().expect("only what has loaded is unloaded")
    }

    pub(super) fn body(&self, member: usize) -> &Body {
        &self.residents[member].as_ref().expect("only what has loaded gets a job or a command").body
    }

    /// Starts the command at `index` among those of a member that is running.
    pub(crate) fn command(
        &self,
        member: usize,
        index: usize,
        argument: Value,
    ) -> BoxFuture<'static, Result<Value, Problem>> {
        match self.body(member) {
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
        let was_open = std::mem::replace(&mut self.is_open, !core.is_shut_down());
        // Beyond a few, it is quicker to sort all than to find the place of each.
        let is_few = |moved: &Vec<usize>| moved.len() <= 32.max(self.residents.len() / 8);
        let Some(moved) =
            core.take_moved().filter(|moved| is_few(moved) && was_open == self.is_open)
        else {
            let provided = if self.is_open { &self.provided[..] } else { &[] };
            self.running = self.catalog(core, provided, |sight| sight == Sight::Everybody);
            return self.stopping = None;
        };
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
        let members = (0..self.residents.len()).filter(|&member| includes(core.sight(member)));
        let exports = |member: usize| Some(&self.residents[member].as_ref()?.exports);
        Catalog::new(provided, core.roster(), members.collect(), exports)
    }
}

fn shelve(catalog: &mut Catalog, core: &Core, residents: &[Option<Resident>], member: usize) {
    if let Some(Some(resident)) = residents.get(member) {
        catalog.insert(core.roster(), member, &resident.exports);
    }
}
