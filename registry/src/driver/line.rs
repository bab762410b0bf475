//! The host, as contexts, workers and the application's `Resources` reach it.

use super::{Driver, Patience, Shared, reentrant};
use crate::core::{Core, InstanceId, Outlook};
use crate::inside::{self, Frame, WorkId};
use crate::loaded::{Asker, Line, Notice};
use crate::{catalog::with_the_applications, event::Event, executor::Thread};
use linkhost_sdk::__private::{
    AnyList, BoxFuture, Cleanup, Export, Offer, ResourceLink, ResourceQuery, ResourceRequest,
    Running, Search, Watcher,
};
use linkhost_sdk::facet::{State, Transaction};
use linkhost_sdk::{Code, CommandInfo, ExtensionInfo, Problem, Resource, Resources};
use serde_json::Value;
use std::sync::{Arc, Weak};

/// How many notifications, and other changes, an instance may get ahead of the hooks that hear them.
const LEAD: (usize, usize) = (16, 1024);

/// Each command is polled inside its caller's poll, so without a limit the stack could overflow.
const MAX_NESTING: usize = 64;

/// Weak, because the driver owns the instances that own the contexts.
#[derive(Clone)]
pub(crate) struct HostLine(pub(super) Weak<Driver>);

impl Driver {
    pub(crate) fn resources(&self) -> Resources {
        Resources::new(self.line.clone())
    }

    /// Tells subscribers of a problem that stops nothing.
    pub(crate) fn report(self: &Arc<Self>, problem: Problem) {
        self.subscribers.remember(problem.clone());
        self.as_a_call(|ticket| {
            let delivery = self.subscribers.enqueue(self.id, vec![Event::Problem(problem)]);
            delivery.into_iter().for_each(|delivery| delivery.run(ticket));
        });
    }

    /// The catalog's part of what a context's query gives.
    fn seen_by(&self, asker: InstanceId, capability: Offer) -> Option<Arc<dyn AnyList>> {
        if !self.is_changing() {
            return Some(self.providers(capability));
        }
        let capability = capability.info.key();
        let (Shared { core, instances, .. }, member) = (&mut *self.lock(), asker.member);
        match core.outlook(asker) {
            Outlook::Running => instances.running(core).all(capability),
            Outlook::Stopping => instances.seen_by_stopping(core, member).all(capability),
            Outlook::Retiring => instances.seen_by_retiring(core).all(capability),
            Outlook::Standing(None) => instances.shown(core).all(capability),
            Outlook::Standing(Some(ticket)) => {
                instances.shown(core).some(capability, |other| core.may_see(member, ticket, other))
            }
            Outlook::Loading(ticket) => instances
                .running(core)
                .some(capability, |other| core.may_see(member, ticket, other)),
        }
    }
}

impl HostLine {
    pub(crate) fn driver(&self) -> Result<Arc<Driver>, Problem> {
        self.0.upgrade().ok_or_else(|| Problem::new(Code::ShutDown, "the host is gone"))
    }

    async fn change_resource(
        &self,
        asker: Option<InstanceId>,
        request: ResourceRequest,
    ) -> Result<Resource, Problem> {
        let driver = self.driver()?;
        let lead = if matches!(request, ResourceRequest::Notify { .. }) { LEAD.0 } else { LEAD.1 };
        let is_unpaced = driver.is_waiting_for_this_thread()
            && !matches!(request, ResourceRequest::Close { .. });
        let (resource, wait) = driver.request(|core| {
            core.check_asker(asker)?;
            is_unpaced.then(|| core.check_room_for_letters()).transpose()?;
            core.change_resource(request)
        });
        wait.with(asker.map_or(Patience::Waits, |asker| Patience::LeavesUpTo(lead, asker))).await;
        resource
    }
}

impl Line for HostLine {
    fn all(&self, asker: &Asker, capability: Offer) -> Option<Arc<dyn AnyList>> {
        let driver = self.0.upgrade()?;
        let shared = driver.seen_by(asker.instance, capability);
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
            let snapshot = driver.snapshot.load();
            let roster = &snapshot.listing.roster;
            return snapshot.catalog.get(roster, capability, id, |_| true);
        }
        let (Shared { core, instances, .. }, member) = (&mut *driver.lock(), asker.instance.member);
        let outlook = core.outlook(asker.instance);
        let is_of_old = matches!(outlook, Outlook::Standing(_) | Outlook::Retiring);
        let roster = Arc::clone(if is_of_old { core.benched_roster() } else { core.roster() });
        let catalog = match outlook {
            Outlook::Running | Outlook::Loading(_) => instances.running(core),
            Outlook::Standing(_) => instances.shown(core),
            Outlook::Stopping => &instances.seen_by_stopping(core, member),
            Outlook::Retiring => instances.seen_by_retiring(core),
        };
        catalog.get(&roster, capability, id, |other| match outlook {
            Outlook::Loading(ticket) | Outlook::Standing(Some(ticket)) => {
                core.may_see(member, ticket, other)
            }
            _ => true,
        })
    }

    fn search(&self) -> Search {
        self.0.upgrade().map_or(Search::Given, |driver| driver.listing().roster.search)
    }

    fn infos(&self) -> Vec<ExtensionInfo> {
        self.0.upgrade().map(|driver| driver.current_listing().infos()).unwrap_or_default()
    }

    fn commands(&self) -> Vec<CommandInfo> {
        self.0.upgrade().map(|driver| driver.current_listing().commands()).unwrap_or_default()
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
            Some(driver) => driver.snapshot.load().state.clone(),
            None => State::default(),
        }
    }

    fn dispatch(&self, asker: &Asker, transaction: Transaction) -> Result<State, Problem> {
        let driver = self.driver()?;
        let state = driver.dispatch(Some(asker.instance), transaction)?;
        let is_stopping = driver.is_changing()
            && matches!(
                driver.lock().core.outlook(asker.instance),
                Outlook::Stopping | Outlook::Retiring
            );
        Ok(if is_stopping { driver.state_for(asker.instance) } else { state })
    }

    fn watch(&self, asker: &Asker, watcher: Watcher) -> Cleanup {
        let listener = Box::new(move |event: &Event| {
            if let Event::StateChanged(change) = event {
                watcher(change);
            }
        });
        let owner = Some(asker.manifest.clone());
        let subscription =
            self.0.upgrade().map(|driver| driver.subscribers.subscribe(listener, owner));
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
        match notice {
            Notice::Problem(problem) => driver.report(problem),
            Notice::HasTasks(has_any) => {
                drop(driver.request(|core| core.count_tasks(asker, has_any)))
            }
            Notice::TaskFailed(problem) => {
                drop(driver.request(|core: &mut Core| core.instance_failed(asker, problem)));
            }
        }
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

impl ResourceLink for HostLine {
    fn change(&self, request: ResourceRequest) -> BoxFuture<'_, Result<Resource, Problem>> {
        Box::pin(self.change_resource(None, request))
    }

    fn find(&self, query: ResourceQuery) -> Result<Vec<Resource>, Problem> {
        Line::find(self, query)
    }
}
