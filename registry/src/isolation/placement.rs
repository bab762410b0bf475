//! Stands in the host for an instance in a worker. To the engine it is an extension like any other.

use super::protocol::{Load, ToInstance, ToWorker, ask};
use super::route::{Route, Routed, State};
use super::{chain::Queue, host_service::HostService, limits::Limits, process::Process};
use crate::blueprint::Blueprint;
use crate::limit::Verbatim;
use crate::live::Order;
use linkhost_sdk::__private::{
    Descriptor, Endpoint, Erased, Exports, Link, Offer, Probe, RemoteInfo, lock,
};
use linkhost_sdk::{BoxError, Code, Context, Lifecycle, Notification, Problem, Resource, Settings};
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::sync::{Arc, Mutex, Weak};

/// The engine, as far as workers need it.
pub(crate) trait Supervisor: Send + Sync {
    /// Notes a crash, and gives what is left to do once calls have been failed: the restart.
    fn crashed(self: Arc<Self>, member: usize, cause: &Problem) -> Box<dyn FnOnce() + Send>;
    fn report(self: Arc<Self>, problem: Problem);
    fn may_wait_for_restart(&self) -> bool;
}

/// A host's workers.
pub(crate) struct Workers {
    pub(crate) limits: Limits,
    link: Arc<dyn Link>,
    supervisor: Weak<dyn Supervisor>,
    /// Each lasts as long as an instance is placed in it.
    by_name: Mutex<FxHashMap<Arc<str>, Weak<Process>>>,
}

impl Workers {
    pub(crate) fn new(
        limits: Limits,
        link: Arc<dyn Link>,
        supervisor: Weak<dyn Supervisor>,
    ) -> Arc<Self> {
        Arc::new(Self { limits, link, supervisor, by_name: Mutex::default() })
    }

    /// Turns the load of an isolated extension into the load of its stand-in.
    pub(crate) fn place(self: &Arc<Self>, member: usize, order: Order) -> Order {
        static STAND_IN: Descriptor =
            Descriptor { hooks: Probe::<Placement>::HOOKS, ..Descriptor::BLANK };
        let Some(worker) = order.blueprint.worker.clone() else { return order };
        let supervisor = self.supervisor.clone();
        let may_wait = move || {
            supervisor.upgrade().is_some_and(|supervisor| supervisor.may_wait_for_restart())
        };
        let placement = Placement {
            workers: Arc::clone(self),
            worker,
            member,
            offers: order.blueprint.descriptor.offers,
            route: Arc::new(Route::new(
                order.blueprint.manifest.clone(),
                self.limits.call_time,
                may_wait,
            )),
            context: None,
            home: Mutex::default(),
        };
        let blueprint = Blueprint::new(order.blueprint.manifest, &STAND_IN, None);
        Order { blueprint, body: Some(Arc::new(placement)), settings: order.settings }
    }

    /// The engine does one load at a time, so two never race to start one worker.
    async fn process(&self, name: &Arc<str>) -> Result<Arc<Process>, Problem> {
        let known = lock(&self.by_name).get(name).and_then(Weak::upgrade);
        if let Some(process) = known.filter(|process| process.is_alive()) {
            return Ok(process);
        }
        let supervisor = self.supervisor.clone();
        let report = Arc::new(move |problem| {
            supervisor.upgrade().map_or((), |supervisor| supervisor.report(problem))
        });
        let process = Arc::new(
            Process::start(
                self.limits.clone(),
                HostService { link: Arc::clone(&self.link), report },
            )
            .await?,
        );
        lock(&self.by_name).insert(Arc::clone(name), Arc::downgrade(&process));
        Ok(process)
    }
}

pub(crate) struct Placement {
    workers: Arc<Workers>,
    worker: Arc<str>,
    member: usize,
    offers: &'static [Offer],
    route: Arc<Route>,
    context: Option<Context>,
    home: Mutex<Option<Home>>,
}

#[derive(Clone)]
struct Home {
    /// The instance, and then its capabilities.
    endpoints: Vec<Arc<dyn Endpoint>>,
    process: Arc<Process>,
}

/// Keeps a worker alive across an unload, for the one-way calls on either side of that.
pub(crate) struct Departure(Arc<Process>);

impl Departure {
    pub(crate) fn calls_to_worker(&self) -> (Queue, impl Future<Output = ()>) {
        (self.0.peer.queue(true), self.0.peer.flush())
    }

    pub(crate) fn calls_to_host(&self) -> (Queue, impl Future<Output = ()>) {
        // The host goes on serving what it has received, so a failure here loses nothing.
        let flush = async { drop(ask(&self.0.peer.root(None), "a flush", &ToWorker::Flush).await) };
        (self.0.peer.queue(false), flush)
    }
}

impl Placement {
    /// Loads the extension into a new worker after a crash. If that dies too, it is one more crash
    /// and no error. Calls keep waiting until [`open`](Self::open).
    pub(crate) async fn move_in_again(&self) -> Result<(), BoxError> {
        let old = lock(&self.home).take();
        drop(old);
        let process = self.workers.process(&self.worker).await.map_err(Verbatim)?;
        self.watch(&process)?;
        self.load_into(&process).await.or_else(|problem| {
            if process.is_alive() { Err(Verbatim(problem).into()) } else { Ok(()) }
        })
    }

    pub(crate) fn open(&self) {
        if let Some(Home { endpoints, process }) = self.home() {
            // Asked under the route's lock, so that a crash at this moment is not overwritten.
            self.route.change(|old| match old {
                State::Down(cause) if !process.is_alive() => State::Down(cause.clone()),
                _ => State::Up(endpoints),
            });
        }
    }

    /// Refuses further calls, ahead of the unload. `None` if its worker has died.
    pub(crate) fn depart(&self) -> Option<Departure> {
        self.close();
        self.home().map(|home| Departure(home.process))
    }

    pub(crate) async fn command(&self, index: usize, argument: Value) -> Result<Value, Problem> {
        let instance: Arc<dyn Endpoint> = Arc::new(Routed(Arc::clone(&self.route), 0));
        ask(&instance, "the command", &ToInstance::Command(index, argument)).await?.read(0)
    }

    async fn load_into(&self, process: &Arc<Process>) -> Result<(), Problem> {
        let manifest = &self.route.manifest;
        let settings = self
            .context
            .as_ref()
            .and_then(Context::current_settings)
            .map_or(Value::Null, |settings| settings.source().clone());
        let request =
            Load { id: manifest.id().to_owned(), origin: manifest.origin().to_string(), settings };
        let endpoints =
            ask(&process.peer.root(Some(manifest)), "on_load", &ToWorker::Load(request))
                .await?
                .objects;
        *lock(&self.home) = Some(Home { endpoints, process: Arc::clone(process) });
        Ok(())
    }

    fn watch(&self, process: &Process) -> Result<(), Verbatim> {
        let (route, supervisor, member) =
            (Arc::downgrade(&self.route), self.workers.supervisor.clone(), self.member);
        let is_watched = process.on_crash(
            member,
            Box::new(move |cause| {
                let old =
                    route.upgrade().and_then(|route| route.change(|_| State::Down(cause.clone())));
                let restart = supervisor
                    .upgrade()
                    .filter(|_| old.is_some())
                    .map(|supervisor| supervisor.crashed(member, cause));
                Box::new(|| {
                    drop(old);
                    restart.into_iter().for_each(|restart| restart());
                })
            }),
        );
        if is_watched {
            Ok(())
        } else {
            Err(Verbatim(Problem::new(Code::WorkerDied, "its worker died as it started")))
        }
    }

    fn home(&self) -> Option<Home> {
        lock(&self.home).clone().filter(|home| home.process.is_alive())
    }

    fn close(&self) {
        self.route.change(|old| {
            let closed =
                Problem::new(Code::WorkerUnavailable, "this instance is not running any more")
                    .with_fix("query the host again for a provider");
            State::Closed(if let State::Down(crash) = old {
                closed.because(crash.clone())
            } else {
                closed
            })
        });
    }
}

/// A worker that has died needs no telling: its successor gets the settings and bindings anew.
async fn tell(home: Option<Home>, hook: &'static str, request: ToInstance) -> Result<(), BoxError> {
    let Some(instance) = home.as_ref().and_then(|home| home.endpoints.first()) else {
        return Ok(());
    };
    Ok(ask(instance, hook, &request).await.map(drop).map_err(Verbatim)?)
}

impl Lifecycle for Placement {
    async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
        self.context = Some(cx.clone());
        let process = self.workers.process(&self.worker).await.map_err(Verbatim)?;
        // Until it has loaded once, a crash is a failed load and not a reason to restart.
        self.load_into(&process).await.map_err(Verbatim)?;
        self.watch(&process)?;
        self.open();
        Ok(())
    }

    async fn on_unload(&self) -> Result<(), BoxError> {
        // A command in progress may keep the stand-in, which must not keep the worker.
        let home = lock(&self.home).take().filter(|home| home.process.is_alive());
        tell(home, "on_unload", ToInstance::Unload).await
    }

    async fn on_settings(&self, new: &Settings) -> Result<(), BoxError> {
        tell(self.home(), "on_settings", ToInstance::Settings(new.source().clone())).await
    }

    async fn on_bind(&self, resource: &Resource) -> Result<(), BoxError> {
        tell(self.home(), "on_bind", ToInstance::Bind(resource.clone())).await
    }

    async fn on_unbind(&self, resource: &Resource) -> Result<(), BoxError> {
        tell(self.home(), "on_unbind", ToInstance::Unbind(resource.clone())).await
    }

    async fn on_notify(
        &self,
        resource: &Resource,
        notification: &Notification,
    ) -> Result<(), BoxError> {
        tell(self.home(), "on_notify", ToInstance::Notify(resource.clone(), notification.clone()))
            .await
    }
}

impl Erased for Placement {
    fn export(self: Arc<Self>, exports: &mut Exports<'_>) {
        for (remote, index) in self.offers.iter().filter_map(RemoteInfo::find).zip(1..) {
            (remote.add_proxy)(exports, Arc::new(Routed(Arc::clone(&self.route), index)));
        }
    }
}

impl Drop for Placement {
    fn drop(&mut self) {
        self.close();
    }
}
