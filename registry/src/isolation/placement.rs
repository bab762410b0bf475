//! Carries out the jobs of an instance that is in a worker.

use super::protocol::{self, ToInstance, ToWorker, ask};
use super::route::{Route, Routed, State};
use super::{
    chain::Queue,
    process::{EXIT_LIMIT, Process},
    processes::Processes,
};
use crate::core::InstanceId;
use crate::driver::{HostRef, Isolated, Placed};
use crate::loaded::host_api::Awaiting;
use crate::loaded::{Load, Unfinished};
use crate::runtime::limit;
use linkhost_sdk::__private::{BoxFuture, Call, Endpoint, Exports, Incoming, RemoteInfo, lock};
use linkhost_sdk::{Code, Problem, Resource, Settings};
use serde_json::Value;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const LOAD: &str = "its constructor and `on_load`";

pub(super) struct Placement {
    processes: Arc<Processes>,
    worker: String,
    host: HostRef,
    time_limit: Duration,
    route: Arc<Route>,
    home: Mutex<Option<Home>>,
}

#[derive(Clone)]
struct Home {
    /// The instance, and then its capabilities.
    endpoints: Vec<Arc<dyn Endpoint>>,
    process: Arc<Process>,
}

impl Placement {
    pub(super) async fn load(
        processes: Arc<Processes>,
        load: Load,
        host: HostRef,
        mut given_up: BoxFuture<'static, ()>,
    ) -> Placed {
        let Load { blueprint, instance, settings, time_limit } = load;
        let route =
            Route::new(blueprint.manifest.clone(), processes.limits.call_time, host.clone());
        let worker =
            blueprint.worker.as_ref().map(|worker| worker.name.clone()).unwrap_or_default();
        let placement = Self {
            processes,
            worker,
            host,
            time_limit,
            route: Arc::new(route),
            home: Mutex::default(),
        };
        let move_in = async { Ok(placement.move_in(instance, settings, &mut given_up).await) };
        let moved_in = limit::timed(LOAD, time_limit, move_in).await.map_err(Unfinished::Failed);
        if let Err(unfinished) = moved_in.and_then(|outcome| outcome) {
            placement.move_out().await;
            return Err(unfinished);
        }
        placement.open();
        let exports = Exports::collect(&blueprint.manifest, |exports| {
            for (remote, index) in blueprint.offers().iter().filter_map(RemoteInfo::find).zip(1..) {
                (remote.add_proxy)(exports, Arc::new(Routed(Arc::clone(&placement.route), index)));
            }
        });
        Ok((Arc::new(placement), exports))
    }

    /// The first load. A crash in it is a failure, and no reason to restart.
    async fn move_in(
        &self,
        instance: InstanceId,
        settings: Option<Settings>,
        given_up: &mut BoxFuture<'static, ()>,
    ) -> Result<(), Unfinished> {
        let process =
            limit::unless(&mut *given_up, self.processes.get(&self.worker, &self.host)).await;
        let process =
            process.ok_or(Unfinished::GivenUp(Vec::new()))?.map_err(Unfinished::Failed)?;
        let mut load = pin!(self.load_into(&process, instance, settings));
        match limit::unless(given_up, &mut load).await {
            Some(loaded) => loaded.map_err(Unfinished::Failed)?,
            // The worker gets a moment for the clean-ups. If it has loaded after all, it is unloaded.
            None => {
                let give_up = async {
                    ask(&process.peer.root(None), "on_load", &ToWorker::GiveUp(instance)).await?;
                    load.await
                };
                let loaded = limit::within(EXIT_LIMIT, give_up).await;
                loaded.and_then(Result::ok).ok_or(Unfinished::GivenUp(Vec::new()))?;
            }
        }
        self.watch(&process, instance).map_err(Unfinished::Failed)
    }

    async fn load_into(
        &self,
        process: &Arc<Process>,
        instance: InstanceId,
        settings: Option<Settings>,
    ) -> Result<(), Problem> {
        let manifest = &self.route.manifest;
        let request = ToWorker::Load(protocol::Load {
            instance,
            id: manifest.id().to_owned(),
            instance_of: manifest.instance_of().map(str::to_owned),
            origin: manifest.origin().to_string(),
            settings: settings.map_or(Value::Null, |settings| settings.source().clone()),
        });
        let endpoints = ask(&process.peer.root(Some(manifest)), "on_load", &request).await?.objects;
        *lock(&self.home) = Some(Home { endpoints, process: Arc::clone(process) });
        Ok(())
    }

    /// Has the host told of a crash before any call fails for it, and of the end of the back-off.
    fn watch(&self, process: &Process, instance: InstanceId) -> Result<(), Problem> {
        let (route, host) = (Arc::downgrade(&self.route), self.host.clone());
        let limits = self.processes.limits.clone();
        let mourn = move |cause: &Problem| -> Box<dyn FnOnce() + Send> {
            let old =
                route.upgrade().and_then(|route| route.change(|_| State::Down(cause.clone())));
            let Some(driver) = host.driver().ok().filter(|_| old.is_some()) else {
                return Box::new(|| drop(old));
            };
            let back_off = |crashes| limits.back_off_after(crashes);
            let (back_off, wait) =
                driver.request(|core| core.crashed(instance, cause.clone(), back_off));
            let (since, consequences) = (Instant::now(), wait.postpone());
            Box::new(move || {
                drop(old);
                consequences();
                let Some(back_off) = back_off else { return };
                std::thread::sleep(back_off.saturating_sub(since.elapsed()));
                host.driver()
                    .iter()
                    .for_each(|driver| drop(driver.request(|core| core.revive(instance))));
            })
        };
        let died = || Problem::new(Code::WorkerDied, "its worker died as it started");
        process.on_crash(instance.member, Box::new(mourn)).then_some(()).ok_or_else(died)
    }

    /// Lets calls through.
    fn open(&self) {
        if let Some(Home { endpoints, process }) = self.home() {
            // Asked under the route's lock, so that a crash at this moment is not overwritten.
            self.route.change(|old| match old {
                State::Down(cause) if !process.is_alive() => State::Down(cause.clone()),
                _ => State::Up(endpoints),
            });
        }
    }

    fn close(&self) {
        self.route.change(|old| {
            let closed =
                Problem::new(Code::WorkerUnavailable, "this instance is not running any more")
                    .with_fix("query the host again for a provider");
            match old {
                State::Down(crash) => State::Closed(closed.because(crash.clone())),
                _ => State::Closed(closed),
            }
        });
    }

    /// The last to leave a worker waits for its end.
    async fn move_out(&self) {
        let home = lock(&self.home).take();
        drop(home);
        self.processes.wait_if_dismissed(&self.worker).await;
    }

    fn home(&self) -> Option<Home> {
        lock(&self.home).clone().filter(|home| home.process.is_alive())
    }

    /// The worker keeps the time of a hook, so the host allows for more.
    async fn ask_about_services(&self, request: ToInstance) -> Option<Result<Incoming, Problem>> {
        const WHAT: &str = "a task of `cx.serve`";
        let instance = self.home()?.endpoints.into_iter().next()?;
        Some(
            limit::timed(
                WHAT,
                self.time_limit.saturating_add(EXIT_LIMIT),
                ask(&instance, WHAT, &request),
            )
            .await,
        )
    }

    /// Each wait has a hook's time, so that a long queue cannot cost the hook.
    async fn wait_until_served(&self, queue: Queue, flush: impl Future) {
        let _awaiting = Awaiting::new(&self.host, queue.work_id());
        limit::within(self.time_limit, flush).await;
    }
}

impl Isolated for Placement {
    /// A worker that has died needs no telling, as its successor gets the bindings anew. But new
    /// settings must not pass for accepted.
    fn tell<'a>(&'a self, call: Call<'a>) -> BoxFuture<'a, Result<(), Problem>> {
        let request = match call {
            Call::Unload => ToInstance::Unload,
            Call::Settings(new) => ToInstance::Settings(new.source().clone()),
            Call::Bind(resource) => ToInstance::Bind(resource.clone()),
            Call::Unbind(resource) => ToInstance::Unbind(resource.clone()),
            Call::Notify(resource, news) => ToInstance::Notify(resource.clone(), news.clone()),
        };
        Box::pin(limit::timed(call.name(), self.time_limit, async move {
            let Some(instance) = self.home().and_then(|home| home.endpoints.into_iter().next())
            else {
                let died = || Problem::new(Code::WorkerDied, "its worker died before it was asked");
                return if matches!(call, Call::Settings(_)) { Err(died()) } else { Ok(()) };
            };
            ask(&instance, call.name().trim_matches('`'), &request).await.map(drop)
        }))
    }

    /// If this fails, the worker has died, and its successor asks again.
    fn begin_serving(&self, time_limit: Option<Duration>) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            drop(self.ask_about_services(ToInstance::BeginServing(time_limit)).await)
        })
    }

    fn command(&self, index: usize, argument: Value) -> BoxFuture<'static, Result<Value, Problem>> {
        let instance: Arc<dyn Endpoint> = Arc::new(Routed(Arc::clone(&self.route), 0));
        Box::pin(async move {
            ask(&instance, "the command", &ToInstance::Command(index, argument)).await?.read(0)
        })
    }

    /// If the new worker dies too, that is one more crash and no error. Calls wait until the end.
    fn revive(
        &self,
        instance: InstanceId,
        settings: Option<Settings>,
        bound: Vec<Resource>,
    ) -> BoxFuture<'_, Result<Vec<Problem>, Problem>> {
        let move_in = async move {
            let old = lock(&self.home).take();
            drop(old);
            let process = self.processes.get(&self.worker, &self.host).await?;
            self.watch(&process, instance)?;
            let loaded = self.load_into(&process, instance, settings).await;
            loaded.or_else(|problem| if process.is_alive() { Err(problem) } else { Ok(()) })
        };
        Box::pin(async move {
            limit::timed(LOAD, self.time_limit, move_in).await?;
            let mut problems = Vec::new();
            for resource in &bound {
                problems.extend(self.tell(Call::Bind(resource)).await.err());
            }
            self.open();
            Ok(problems)
        })
    }

    /// The one-way calls to it come before its `on_unload`, and those from it are served after.
    fn unload(self: Arc<Self>) -> BoxFuture<'static, Vec<Problem>> {
        Box::pin(async move {
            self.close();
            let Some(Home { process, .. }) = self.home() else { return Vec::new() };
            let peer = &process.peer;
            self.wait_until_served(peer.queue(true), peer.flush()).await;
            let ended = self.ask_about_services(ToInstance::EndServing(self.time_limit)).await;
            let ended = ended.map(|reply| reply?.read::<Vec<Problem>>(0));
            let mut problems =
                ended.map_or(Vec::new(), |it| it.unwrap_or_else(|problem| vec![problem]));
            let problem = self.tell(Call::Unload).await.err();
            if problem.as_ref().is_none_or(|problem| problem.code() != Code::TimedOut) {
                // The host goes on serving what it has received, so a failure here loses nothing.
                let flush = async { ask(&peer.root(None), "a flush", &ToWorker::Flush).await };
                self.wait_until_served(peer.queue(false), flush).await;
            }
            drop(process);
            self.move_out().await;
            problems.extend(problem);
            problems
        })
    }
}

impl Drop for Placement {
    fn drop(&mut self) {
        self.close();
    }
}
