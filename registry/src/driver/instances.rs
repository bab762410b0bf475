//! The instances that have loaded, and a catalog of them for each view that is in use.

use crate::core::{Core, InstanceId, View};
use crate::driver::Isolated;
use crate::loaded::Loaded;
use crate::plan::Roster;
use crate::query::{Catalog, Registration};
use linkhost_sdk::__private::{BoxFuture, Export, ExportList, Offer};
use linkhost_sdk::{Manifest, Problem};
use serde_json::Value;
use smallvec::SmallVec;
use std::sync::Arc;

pub(crate) struct Instances {
    /// By member.
    residents: Vec<SmallVec<[(InstanceId, Resident); 1]>>,
    provided: Vec<(Offer, Export)>,
    /// Each is made for the first that asks. It is edited in place, so a start full of queries is linear.
    catalogs: Vec<(View, Arc<Roster>, Catalog)>,
}

pub(super) struct Resident {
    pub(super) body: Body,
    pub(super) exports: ExportList,
    pub(super) registration: Option<Box<Registration>>,
}

#[derive(Clone)]
pub(super) enum Body {
    Here(Loaded),
    InWorker(Arc<dyn Isolated>),
}

impl Resident {
    pub(super) fn here(loaded: Loaded, manifest: &Manifest) -> Self {
        Self { exports: loaded.exports(manifest), body: Body::Here(loaded), registration: None }
    }
}

impl Instances {
    pub(super) fn new(members: usize, provided: Vec<(Offer, Export)>) -> Self {
        Self { residents: Vec::with_capacity(members), provided, catalogs: Vec::new() }
    }

    #[inline]
    pub(super) fn put(&mut self, id: InstanceId, resident: Resident) {
        while self.residents.len() <= id.member {
            self.residents.push(SmallVec::new());
        }
        self.residents[id.member].push((id, resident));
    }

    /// Takes an instance out, of the catalogs too if the core says so.
    pub(super) fn take(&mut self, core: &mut Core, id: InstanceId) -> Resident {
        self.catch_up(core);
        let own = &mut self.residents[id.member];
        let index = own.iter().position(|(other, _)| *other == id);
        own.swap_remove(index.expect("only what has loaded is taken")).1
    }

    /// Its worker has been replaced.
    pub(super) fn rename(&mut self, old: InstanceId, new: InstanceId) {
        let own = self.residents[old.member].iter_mut().filter(|(id, _)| *id == old);
        own.for_each(|(id, _)| *id = new);
    }

    #[inline]
    pub(super) fn get(&self, id: InstanceId) -> &Resident {
        let found = self.residents[id.member].iter().find(|(other, _)| *other == id);
        &found.expect("only what has loaded is shown, or gets a job or a command").1
    }

    /// Starts the command at `index` among the instance's own.
    pub(crate) fn command(
        &self,
        id: InstanceId,
        index: usize,
        argument: Value,
    ) -> BoxFuture<'static, Result<Value, Problem>> {
        match &self.get(id).body {
            Body::Here(loaded) => loaded.command(index, argument),
            Body::InWorker(remote) => remote.command(index, argument),
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn provided(&self) -> impl Iterator<Item = &Offer> {
        self.provided.iter().map(|(offer, _)| offer)
    }

    pub(super) fn take_provided(&mut self) -> impl Send + use<> {
        (std::mem::take(&mut self.provided), std::mem::take(&mut self.catalogs))
    }

    pub(super) fn catalog(
        &mut self,
        core: &mut Core,
        view: View,
        roster: &Arc<Roster>,
    ) -> &Catalog {
        self.catch_up(core);
        let known = self.catalogs.iter().position(|(known, ..)| *known == view);
        if known.is_none() {
            let exports = |member| Some(&self.get(core.shown(view, roster, member)?).exports);
            let exports = Vec::from_iter((0..roster.len()).map(exports));
            // The application's own go at the shutdown, except for those who are stopping.
            let is_open = view != View::Running || !core.is_shut_down();
            let provided = if is_open { &self.provided[..] } else { &[] };
            let catalog = Catalog::new(provided, roster, &exports);
            self.catalogs.push((view, Arc::clone(roster), catalog));
        }
        &self.catalogs[known.unwrap_or(self.catalogs.len() - 1)].2
    }

    fn catch_up(&mut self, core: &mut Core) {
        // Beyond a few, it is quicker to sort all than to find the place of each.
        let few = 32.max(core.roster().len() / 8);
        let moved = core.take_moved().filter(|moved| moved.len() <= few);
        for (view, old_roster, mut catalog) in std::mem::take(&mut self.catalogs) {
            let roster = core.roster_for(view, &old_roster).cloned();
            if roster.as_ref().is_none_or(|roster| !Arc::ptr_eq(roster, &old_roster)) {
                core.throw_away(old_roster);
            }
            let Some((roster, moved)) = roster.zip(moved.as_ref()) else { continue };
            for &member in moved.iter().filter(|&&member| member < roster.len()) {
                match core.shown(view, &roster, member) {
                    Some(id) => catalog.insert(&roster, member, &self.get(id).exports),
                    None => catalog.remove(&roster, member),
                }
            }
            self.catalogs.push((view, roster, catalog));
        }
    }
}
