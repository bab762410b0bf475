//! The host, as contexts, workers and the application's `Resources` reach it.

use super::{Driver, HostRef, Patience, Shared, background::Effort, reentrant};
use crate::core::{Core, Event, InstanceId, Outlook, View};
use crate::loaded::{Asker, HostApi, Notice};
use crate::query::{Catalog, with_the_applications};
use crate::runtime::Thread;
use crate::runtime::inside::{self, Frame, WorkId};
use linkhost_sdk::__private::{
    AnyList, BoxFuture, Cleanup, Engine, Export, Offer, ResourceLink, ResourceQuery,
    ResourceRequest, Running, Search, Watcher,
};
use linkhost_sdk::facet::{State, Transaction};
use linkhost_sdk::{Code, CommandInfo, ExtensionInfo, Problem, Resource, Resources};
use serde_json::Value;
use std::sync::Arc;

/// Each command is polled inside its caller's poll, so without a limit the stack could overflow.
const MAX_NESTING: usize = 64;

impl Driver {
    pub(crate) fn resources(&self) -> Resources {
        Resources::new(self.host.clone())
    }

    /// Tells subscribers of a problem that stops nothing.
    pub(crate) fn report(self: &Arc<Self>, problem: Problem) {
        self.subscribers.remember(problem.clone());
        self.as_a_call(|ticket| {
            let delivery = self.subscribers.enqueue(self.id, vec![Event::Problem(problem)]);
            delivery.into_iter().for_each(|delivery| delivery.run(ticket));
        });
    }

    /// The catalog's part of what a context's query gives. It is going to use so `many`.
    fn seen_by(&self, asker: InstanceId, offer: Offer, many: usize) -> Option<Arc<dyn AnyList>> {
        if !self.is_changing() {
            return Some(self.current.providers(offer));
        }
        let (capability, mut locked) = (offer.info.key(), self.lock());
        let (catalog, outlook) = locked.catalog_for(asker);
        let core = &mut locked.core;
        if core.declares_all(asker, offer.info) {
            return catalog.all(capability);
        }
        let may_see = |other| core.may_see(asker, &outlook, other);
        let list = match outlook.beside_others {
            Some(_) => catalog.some(capability, may_see),
            None => catalog.all(capability),
        };
        if matches!(outlook.view, View::Candidate(_)) {
            let used = catalog.members(capability).filter(|it| it.is_none_or(may_see)).take(many);
            let used = Vec::from_iter(used.flatten());
            core.check_use(asker, used, Some(offer.info));
        }
        list
    }
}

impl Shared {
    /// One that is stopping also has its dependencies, even if they are disabled.
    fn catalog_for(&mut self, asker: InstanceId) -> (Catalog, Outlook) {
        let Self { core, instances, .. } = self;
        let outlook = core.outlook(asker);
        let mut catalog = instances.catalog(core, outlook.view, &outlook.roster).clone();
        if matches!(outlook.view, View::Stopping(_)) {
            for id in core.withdrawn_requirements(asker, &outlook.roster) {
                catalog.insert(&outlook.roster, id.member, &instances.get(id).exports);
            }
        }
        (catalog, outlook)
    }
}

impl HostRef {
    pub(crate) fn driver(&self) -> Result<Arc<Driver>, Problem> {
        self.0.upgrade().ok_or_else(|| Problem::new(Code::ShutDown, "the host is gone"))
    }

    async fn change_resource(
        &self,
        asker: Option<InstanceId>,
        request: ResourceRequest,
    ) -> Result<Resource, Problem> {
        let driver = self.driver()?;
        let may_not_wait = asker.is_some() || driver.is_waiting_for_this_thread();
        let is_unpaced = may_not_wait && !matches!(request, ResourceRequest::Close { .. });
        let (resource, wait) = driver.request(|core| {
            core.check_asker(asker)?;
            is_unpaced.then(|| core.check_room_for_messages()).transpose()?;
            core.change_resource(request)
        });
        wait.with(asker.map_or(Patience::Waits, Patience::Of)).await;
        resource
    }
}

impl HostApi for HostRef {
    fn all(&self, asker: &Asker, capability: Offer, many: usize) -> Option<Arc<dyn AnyList>> {
        let driver = self.0.upgrade()?;
        let shared = driver.seen_by(asker.instance, capability, many);
        let per_caller = &driver.options.per_caller;
        let own = per_caller.made_for(asker.instance, capability, |problem| driver.report(problem));
        if own.is_empty() {
            return shared;
        }
        Some(with_the_applications(shared, own, capability, &driver.listing().roster))
    }

    fn get(&self, asker: &Asker, capability: Offer, id: &str) -> Option<Export> {
        let (driver, capability) = (self.0.upgrade()?, capability.info.key());
        if !driver.is_changing() {
            let snapshot = driver.current.load();
            let roster = &snapshot.listing.roster;
            return Some(snapshot.catalog.get(roster, capability, id, |_| true)?.1);
        }
        let (asker, mut locked) = (asker.instance, driver.lock());
        let (catalog, outlook) = locked.catalog_for(asker);
        let may_see = |other| locked.core.may_see(asker, &outlook, other);
        let (member, export) = catalog.get(&outlook.roster, capability, id, may_see)?;
        if matches!(outlook.view, View::Candidate(_)) {
            locked.core.check_use(asker, vec![member], None);
        }
        Some(export)
    }

    fn search(&self) -> Search {
        self.0.upgrade().map_or(Search::Given, |driver| driver.listing().roster.search)
    }

    fn infos(&self, asker: InstanceId) -> Vec<ExtensionInfo> {
        self.0.upgrade().map(|driver| driver.listing_for(asker).infos()).unwrap_or_default()
    }

    fn commands(&self, asker: InstanceId) -> Vec<CommandInfo> {
        self.0.upgrade().map(|driver| driver.listing_for(asker).commands()).unwrap_or_default()
    }

    fn run_command<'a>(&'a self, asker: InstanceId, id: &'a str, argument: Value) -> Running<'a> {
        Box::pin(async move {
            let driver = self.driver()?;
            driver.lock().core.check_asker(Some(asker))?;
            // Even if its extension is running, or the result would hang on who loaded first.
            if driver.is_waiting_for_this_thread() {
                return Err(reentrant(&format!("run the command `{id}`")));
            }
            if inside::frames(<[Frame]>::len) >= MAX_NESTING {
                let message = format!("`{id}` would be nested in {MAX_NESTING} other commands");
                let fix = "look for commands that run each other";
                return Err(Problem::new(Code::Reentrant, message).with_fix(fix));
            }
            driver.run_command(id, argument).await
        })
    }

    fn state(&self, asker: &Asker) -> State {
        match self.0.upgrade() {
            Some(driver) if driver.is_changing() => driver.state_for(asker.instance),
            Some(driver) => driver.current.load().state.clone(),
            None => State::default(),
        }
    }

    fn dispatch(
        &self,
        asker: &Asker,
        transaction: Transaction,
        engine: Engine,
    ) -> Result<State, Problem> {
        let driver = self.driver()?;
        let state = driver.dispatch(Some(asker.instance), transaction, engine)?;
        Ok(if driver.is_changing() {
            driver.with_own_contributions(state, asker.instance)
        } else {
            state
        })
    }

    fn watch(&self, asker: &Asker, watcher: Watcher) -> Cleanup {
        let listener = Box::new(move |event: &Event| {
            if let Event::StateChanged(change) = event {
                watcher(change);
            }
        });
        let watcher = Some(asker.manifest.clone());
        let subscription =
            self.0.upgrade().map(|driver| driver.subscribers.subscribe(listener, watcher));
        Box::new(|| drop(subscription))
    }

    fn change(
        &self,
        asker: InstanceId,
        request: ResourceRequest,
    ) -> BoxFuture<'_, Result<Resource, Problem>> {
        Box::pin(self.change_resource(Some(asker), request))
    }

    fn find(&self, query: ResourceQuery) -> Result<Vec<Resource>, Problem> {
        self.driver()?.lock().core.find_resources(&query)
    }

    fn notice(&self, asker: InstanceId, notice: Notice) {
        let Some(driver) = self.0.upgrade() else { return };
        // One that spawns may be holding a lock of its own, which a subscriber could want.
        let effort = if matches!(notice, Notice::HasTasks(_) | Notice::WantsToServe) {
            Effort::None
        } else {
            Effort::InlineJobs
        };
        let change = |core: &mut Core| match notice {
            Notice::Problem(problem) => core.instance_problem(asker, problem),
            Notice::HasTasks(has_any) => core.count_tasks(asker, has_any),
            Notice::WantsToServe => core.wants_to_serve(asker),
            Notice::TaskFailed(problem) => core.instance_failed(asker, problem),
        };
        driver.request(change).1.leave(effort);
    }

    fn spawn(&self, task: BoxFuture<'static, ()>, fallback: &Thread) -> Result<(), Problem> {
        self.driver()?.options.executor.spawn(task, fallback)
    }

    fn set_awaited(&self, work: WorkId, is_awaited: bool) {
        let Some(driver) = self.0.upgrade() else { return };
        let mut locked = driver.lock();
        if is_awaited {
            locked.awaited.push(work);
            locked.pool.wake_all();
        } else if let Some(index) = locked.awaited.iter().position(|&other| other == work) {
            locked.awaited.swap_remove(index);
        }
    }
}

impl ResourceLink for HostRef {
    fn change(&self, request: ResourceRequest) -> BoxFuture<'_, Result<Resource, Problem>> {
        Box::pin(self.change_resource(None, request))
    }

    fn find(&self, query: ResourceQuery) -> Result<Vec<Resource>, Problem> {
        HostApi::find(self, query)
    }
}
