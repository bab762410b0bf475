//! The one seam between the host and worker processes. All that is behind it is in `isolation`.

use crate::blueprint::{Blueprint, Worker};
use crate::core::InstanceId;
use crate::driver::HostLine;
use crate::loaded::{Load, Unfinished};
use linkhost_sdk::__private::{BoxFuture, Call, ExportList};
use linkhost_sdk::{Code, Problem, Resource, Settings};
use serde_json::Value;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

/// A host's worker processes.
pub(crate) trait Workers: Send + Sync {
    /// Whether this program can start any.
    fn check_set_up(&self) -> Result<(), Problem>;
    /// Why this extension cannot run in one.
    fn flaw(&self, blueprint: &Blueprint) -> Option<Problem>;
    fn load(
        self: Arc<Self>,
        load: Load,
        host: HostLine,
        given_up: BoxFuture<'static, ()>,
    ) -> BoxFuture<'static, Placed>;
}

pub(crate) type Placed = Result<(Arc<dyn Isolated>, ExportList), Unfinished>;

/// An instance in a worker. Each method carries out the job of its name.
pub(crate) trait Isolated: Send + Sync {
    fn tell<'a>(&'a self, call: Call<'a>) -> BoxFuture<'a, Result<(), Problem>>;
    fn begin_serving(&self, time_limit: Option<Duration>) -> BoxFuture<'_, ()>;
    fn command(&self, index: usize, argument: Value) -> BoxFuture<'static, Result<Value, Problem>>;
    /// Gives what went wrong in the binds.
    fn revive(
        &self,
        instance: InstanceId,
        settings: Option<Settings>,
        bound: Vec<Resource>,
    ) -> BoxFuture<'_, Result<Vec<Problem>, Problem>>;
    fn unload(self: Arc<Self>) -> BoxFuture<'static, Vec<Problem>>;
}

/// Who runs in which worker.
pub(crate) struct Isolation {
    /// The extensions that the application isolates, each with its worker's name or an empty one.
    pub(crate) named: BTreeMap<String, String>,
    /// A test of an extension's logic wants that.
    pub(crate) ignores_attributes: bool,
    /// `None` without the `isolation` feature, and on wasm32.
    pub(crate) workers: Option<Arc<dyn Workers>>,
}

impl Default for Isolation {
    fn default() -> Self {
        #[cfg(all(feature = "isolation", not(target_arch = "wasm32")))]
        let workers = Some(crate::isolation::workers(Default::default()));
        #[cfg(any(not(feature = "isolation"), target_arch = "wasm32"))]
        let workers = None;
        Self { named: BTreeMap::new(), ignores_attributes: false, workers }
    }
}

impl Isolation {
    /// Gives the blueprint its worker, if it is to have one.
    #[inline]
    pub(crate) fn place(&self, blueprint: &mut Blueprint) {
        let declared = blueprint.manifest.worker().filter(|_| !self.ignores_attributes);
        if declared.is_none() && self.named.is_empty() {
            return;
        }
        let manifest = &blueprint.manifest;
        let by_alias =
            || manifest.aliases().chain(manifest.instance_of()).find_map(|id| self.named.get(id));
        let name =
            match self.named.get(blueprint.id()).or_else(by_alias).map(String::as_str).or(declared)
            {
                None => return,
                Some("") => format!("{} alone", blueprint.id()),
                Some(shared) => shared.to_owned(),
            };
        let flaw = match (&blueprint.given, &self.workers) {
            (None, Some(workers)) => workers.flaw(blueprint),
            (Some(_), _) => {
                let message = "was handed over as an instance, so it cannot move to a worker";
                Some(Problem::new(Code::NotRemote, message).with_fix("add it by its type"))
            }
            (None, None) if cfg!(target_arch = "wasm32") => {
                let message = "is isolated, but wasm32 has no processes to run a worker in";
                let fix = r#"leave it out of this build, or have it run in the host there: `#[cfg(not(target_arch = "wasm32"))] isolated`"#;
                Some(Problem::new(Code::IsolationNotSetUp, message).with_fix(fix))
            }
            (None, None) => {
                let message = "is isolated, but this program cannot run workers";
                let fix = "turn on the `isolation` feature of linkhost-registry";
                Some(Problem::new(Code::IsolationNotSetUp, message).with_fix(fix))
            }
        };
        blueprint.worker = Some(Arc::new(Worker { name, flaw }));
    }
}
