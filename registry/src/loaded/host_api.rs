//! The host, as an instance reaches it: directly, or from a worker.

use crate::core::InstanceId;
use crate::runtime::Thread;
use crate::runtime::inside::WorkId;
use linkhost_sdk::__private::{
    AnyList, BoxFuture, Cleanup, Engine, Export, Offer, ResourceQuery, ResourceRequest, Running,
    Search, Watcher,
};
use linkhost_sdk::facet::{State, Transaction};
use linkhost_sdk::{CommandInfo, ExtensionInfo, Manifest, Problem, Resource};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::sync::Arc;

/// The instance whose context is in use.
pub(crate) struct Asker {
    pub(crate) instance: InstanceId,
    pub(crate) manifest: Manifest,
}

/// The first methods are those of [`Context`](linkhost_sdk::Context).
pub(crate) trait HostApi: Send + Sync {
    fn all(&self, asker: &Asker, capability: Offer, many: usize) -> Option<Arc<dyn AnyList>>;
    fn get(&self, asker: &Asker, capability: Offer, id: &str) -> Option<Export>;
    fn infos(&self, asker: InstanceId) -> Vec<ExtensionInfo>;
    fn commands(&self, asker: InstanceId) -> Vec<CommandInfo>;
    fn run_command<'a>(&'a self, asker: InstanceId, id: &'a str, argument: Value) -> Running<'a>;
    fn state(&self, asker: &Asker) -> State;
    fn dispatch(
        &self,
        asker: &Asker,
        transaction: Transaction,
        engine: Engine,
    ) -> Result<State, Problem>;
    fn watch(&self, asker: &Asker, watcher: Watcher) -> Cleanup;
    fn change(
        &self,
        asker: InstanceId,
        request: ResourceRequest,
    ) -> BoxFuture<'_, Result<Resource, Problem>>;
    fn find(&self, query: ResourceQuery) -> Result<Vec<Resource>, Problem>;

    /// Why no query from here could find a provider, whatever is running.
    fn obstacle_to(&self, _: Offer) -> Option<Problem> {
        None
    }

    /// Where the host looked for its extensions.
    fn search(&self) -> Search {
        Search::Linked
    }

    fn notice(&self, asker: InstanceId, notice: Notice);
    /// Polls a task to its end, on `fallback` if there is no better place.
    fn spawn(&self, task: BoxFuture<'static, ()>, fallback: &Thread) -> Result<(), Problem>;
    /// While a stop awaits `work`, that must not wait for the host.
    fn set_awaited(&self, work: WorkId, is_awaited: bool);
}

/// What an instance tells the host, with no answer.
#[derive(Serialize, Deserialize)]
pub(crate) enum Notice {
    HasTasks(bool),
    WantsToServe,
    TaskFailed(Problem),
    Problem(Problem),
}

/// Marks work as awaited until this is dropped.
pub(crate) struct Awaiting<'a>(&'a dyn HostApi, WorkId);

impl<'a> Awaiting<'a> {
    pub(crate) fn new(host: &'a dyn HostApi, work: WorkId) -> Self {
        host.set_awaited(work, true);
        Self(host, work)
    }
}

impl Drop for Awaiting<'_> {
    fn drop(&mut self) {
        self.0.set_awaited(self.1, false);
    }
}
