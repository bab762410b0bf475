//! A host's worker processes, by name.

use super::process::{EXIT_LIMIT, Process};
use super::{binary::Binary, limits::Limits, peer::Peer, placement::Placement};
use crate::loaded::{Load, limit::within};
use crate::workers::{Placed, Workers};
use crate::{blueprint::Blueprint, driver::HostLine};
use linkhost_sdk::__private::{BoxFuture, RemoteInfo, lock};
use linkhost_sdk::{Code, Problem};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, Weak};

pub(super) struct Processes {
    pub(super) limits: Limits,
    by_name: Mutex<FxHashMap<String, Arc<Slot>>>,
}

#[derive(Default)]
struct Slot {
    starting: async_lock::Mutex<()>,
    /// A process lasts as long as an instance is placed in it, and its peer until it has exited.
    latest: Mutex<(Weak<Process>, Weak<Peer>)>,
}

pub(crate) fn workers(limits: Limits) -> Arc<dyn Workers> {
    Arc::new(Processes { limits, by_name: Mutex::default() })
}

impl Processes {
    /// The worker of this name, which is started if it is not running.
    pub(super) async fn get(&self, name: &str, host: &HostLine) -> Result<Arc<Process>, Problem> {
        let slot = self.slot(name);
        let _starting = slot.starting.lock().await;
        let running = lock(&slot.latest).0.upgrade();
        if let Some(process) = running.filter(|process| process.is_alive()) {
            return Ok(process);
        }
        self.wait_if_dismissed(name).await;
        let process = Arc::new(Process::start(self.limits.clone(), host.clone()).await?);
        *lock(&slot.latest) = (Arc::downgrade(&process), Arc::downgrade(&process.peer));
        Ok(process)
    }

    /// Waits for the end of the worker of this name, if no instance is left in it.
    pub(super) async fn wait_if_dismissed(&self, name: &str) {
        let (process, peer) = lock(&self.slot(name).latest).clone();
        if let Some(peer) = peer.upgrade().filter(|_| process.strong_count() == 0) {
            // It is killed half way through this.
            within(2 * EXIT_LIMIT, peer.until_end()).await;
        }
    }

    fn slot(&self, name: &str) -> Arc<Slot> {
        Arc::clone(lock(&self.by_name).entry(name.to_owned()).or_default())
    }
}

impl Workers for Processes {
    fn check_set_up(&self) -> Result<(), Problem> {
        Binary::get().map(drop)
    }

    fn flaw(&self, blueprint: &Blueprint) -> Option<Problem> {
        let local = blueprint.offers().iter().find(|offer| RemoteInfo::find(offer).is_none())?;
        let (name, origin) = (local.info.declaration.name, local.info.declaration.origin);
        let message = format!("cannot be isolated, as its capability `{name}` is not remote");
        let fix = format!("mark the trait `#[capability(remote)]`, at {origin}");
        Some(Problem::new(Code::NotRemote, message).with_fix(fix))
    }

    fn load(
        self: Arc<Self>,
        load: Load,
        host: HostLine,
        given_up: BoxFuture<'static, ()>,
    ) -> BoxFuture<'static, Placed> {
        Box::pin(Placement::load(self, load, host, given_up))
    }
}
