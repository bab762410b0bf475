//! What is behind one instance's context: its settings, tasks and clean-ups, and its host.

use super::host_api::{Asker, HostApi, Notice};
use super::services::Services;
use super::tasks::{A_TASK, Tasks};
use crate::core::InstanceId;
use crate::extension::Blueprint;
use crate::runtime::limit;
use linkhost_sdk::__private::{
    AnyList, BoxFuture, Cleanup, Engine, Export, Link, Offer, ResourceLink, ResourceQuery,
    ResourceRequest, Running, Search, Service, Watcher, catch, lock,
};
use linkhost_sdk::facet::{State, Transaction};
use linkhost_sdk::{
    BoxError, Code, CommandInfo, Context, ExtensionInfo, Manifest, Problem, Resource, Settings,
};
use serde_json::Value;
use std::sync::{Arc, Mutex};

pub(super) struct Scope {
    pub(super) blueprint: Blueprint,
    pub(super) asker: Asker,
    pub(super) host: Arc<dyn HostApi>,
    pub(super) tasks: Tasks,
    pub(super) services: Services,
    settings: Mutex<Option<Box<Settings>>>,
    /// `None` once they have run.
    cleanups: Mutex<Option<Vec<Cleanup>>>,
}

impl Scope {
    pub(super) fn new(
        blueprint: Blueprint,
        instance: InstanceId,
        host: Arc<dyn HostApi>,
        settings: Option<Settings>,
    ) -> Self {
        Self {
            asker: Asker { instance, manifest: blueprint.manifest.clone() },
            blueprint,
            host,
            tasks: Tasks::default(),
            services: Services::default(),
            settings: Mutex::new(settings.map(Box::new)),
            cleanups: Mutex::new(Some(Vec::new())),
        }
    }

    pub(super) fn context(self: &Arc<Self>) -> Context {
        Context::new(self.clone())
    }

    pub(super) fn set_settings(&self, settings: Settings) {
        let old = lock(&self.settings).replace(Box::new(settings));
        drop(old);
    }

    /// Runs the clean-ups, and gives a problem for each that panicked.
    pub(super) fn clean_up(&self) -> Vec<Problem> {
        let cleanups = lock(&self.cleanups).take().unwrap_or_default();
        cleanups
            .into_iter()
            .rev()
            .filter_map(|cleanup| catch("a clean-up", cleanup).err())
            .collect()
    }

    pub(super) fn has_cleanups(&self) -> bool {
        lock(&self.cleanups).as_ref().is_some_and(|cleanups| !cleanups.is_empty())
    }

    pub(super) fn notice(&self, notice: Notice) {
        self.host.notice(self.asker.instance, notice);
    }

    /// Says that a method with no result did nothing.
    pub(super) fn warn_of_late(&self, method: &str) {
        let message = format!("`cx.{method}` did nothing, as that instance is stopping or gone");
        let problem = Problem::new(Code::Unloaded, message).about(&self.asker.manifest);
        self.notice(Notice::Problem(problem.warning()));
    }
}

impl Link for Scope {
    fn manifest(&self) -> &Manifest {
        &self.asker.manifest
    }

    fn settings(&self) -> Option<Settings> {
        lock(&self.settings).as_deref().cloned()
    }

    fn defer(&self, cleanup: Cleanup) {
        if let Some(cleanups) = &mut *lock(&self.cleanups) {
            return cleanups.push(cleanup);
        }
        cleanup();
    }

    fn spawn(self: Arc<Self>, task: BoxFuture<'static, Result<(), BoxError>>) {
        self.start_task(Box::pin(async {
            limit::contained(A_TASK, || task).await?.map_err(|error| limit::failure(A_TASK, error))
        }));
    }

    fn serve(self: Arc<Self>, service: Service) {
        self.add_service(service);
    }

    fn all(&self, capability: Offer, many: usize) -> Option<Arc<dyn AnyList>> {
        self.host.all(&self.asker, capability, many)
    }

    fn get(&self, capability: Offer, id: &str) -> Option<Export> {
        self.host.get(&self.asker, capability, id)
    }

    fn obstacle_to(&self, capability: Offer) -> Option<Problem> {
        self.host.obstacle_to(capability)
    }

    fn search(&self) -> Search {
        self.host.search()
    }

    fn infos(&self) -> Vec<ExtensionInfo> {
        self.host.infos(self.asker.instance)
    }

    fn commands(&self) -> Vec<CommandInfo> {
        self.host.commands(self.asker.instance)
    }

    fn run_command<'a>(&'a self, id: &'a str, argument: Value) -> Running<'a> {
        self.host.run_command(self.asker.instance, id, argument)
    }

    fn state(&self) -> State {
        self.host.state(&self.asker)
    }

    fn dispatch(&self, transaction: Transaction, engine: Engine) -> Result<State, Problem> {
        self.host.dispatch(&self.asker, transaction, engine)
    }

    fn watch(&self, watcher: Watcher) {
        let has_stopped = lock(&self.cleanups).is_none();
        if has_stopped {
            return self.warn_of_late("watch");
        }
        self.defer(self.host.watch(&self.asker, watcher));
    }

    fn resources(self: Arc<Self>) -> Arc<dyn ResourceLink> {
        self
    }
}

impl ResourceLink for Scope {
    fn change(&self, request: ResourceRequest) -> BoxFuture<'_, Result<Resource, Problem>> {
        self.host.change(self.asker.instance, request)
    }

    fn find(&self, query: ResourceQuery) -> Result<Vec<Resource>, Problem> {
        self.host.find(query)
    }
}
