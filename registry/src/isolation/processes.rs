//! A host's worker processes, by name.

use super::process::{EXIT_LIMIT, Process};
use super::{limits::Limits, peer::Peer};
use crate::{driver::HostRef, runtime::limit::within};
use linkhost_sdk::{__private::lock, Problem};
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

impl Processes {
    pub(super) fn new(limits: Limits) -> Self {
        Self { limits, by_name: Mutex::default() }
    }

    /// The worker of this name, which is started if it is not running.
    pub(super) async fn get(&self, name: &str, host: &HostRef) -> Result<Arc<Process>, Problem> {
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
