//! A host's worker processes, by name.

use super::{binary::Binary, limits::Limits, placement::Placement, process::Process};
use crate::workers::{Placed, Workers};
use crate::{blueprint::Blueprint, driver::HostLine, loaded::Load};
use linkhost_sdk::__private::{BoxFuture, RemoteInfo, lock};
use linkhost_sdk::{Code, Problem};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, Weak};

pub(super) struct Processes {
    pub(super) limits: Limits,
    /// Each lasts as long as an instance is placed in it. Its lock is held while it starts.
    by_name: Mutex<FxHashMap<String, Arc<async_lock::Mutex<Weak<Process>>>>>,
}

pub(crate) fn workers(limits: Limits) -> Arc<dyn Workers> {
    Arc::new(Processes { limits, by_name: Mutex::default() })
}

impl Processes {
    /// The worker of this name, which is started if it is not running.
    pub(super) async fn get(&self, name: &str, host: &HostLine) -> Result<Arc<Process>, Problem> {
        let known = Arc::clone(lock(&self.by_name).entry(name.to_owned()).or_default());
        let mut known = known.lock().await;
        if let Some(process) = known.upgrade().filter(|process| process.is_alive()) {
            return Ok(process);
        }
        let process = Arc::new(Process::start(self.limits.clone(), host.clone()).await?);
        *known = Arc::downgrade(&process);
        Ok(process)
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
