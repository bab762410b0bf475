//! The way to an isolated instance. It outlasts the worker, so proxies work again after a restart.

use crate::driver::HostRef;
use crate::runtime::limit;
use event_listener::Event;
use futures_lite::future;
use linkhost_sdk::__private::{BoxFuture, Endpoint, Incoming, Outgoing, lock};
use linkhost_sdk::{Code, Manifest, Problem};
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub(super) struct Route {
    pub(super) manifest: Manifest,
    state: Mutex<State>,
    changed: Event,
    patience: Duration,
    host: HostRef,
}

pub(super) enum State {
    /// The instance, and then its capabilities.
    Up(Vec<Arc<dyn Endpoint>>),
    /// A restart is to come.
    Down(Problem),
    Closed(Problem),
}

impl Route {
    pub(super) fn new(manifest: Manifest, patience: Duration, host: HostRef) -> Self {
        let state = Mutex::new(State::Down(Problem::new(
            Code::WorkerUnavailable,
            "its worker is starting",
        )));
        Self { manifest, state, changed: Event::new(), patience, host }
    }

    /// Gives the old state, whose drop may talk to the worker. A closed route stays closed.
    pub(super) fn change(&self, next: impl FnOnce(&State) -> State) -> Option<State> {
        let mut state = lock(&self.state);
        let old = (!matches!(*state, State::Closed(_)))
            .then(|| next(&state))
            .map(|next| std::mem::replace(&mut *state, next));
        self.changed.notify(usize::MAX);
        old
    }

    /// `Err(Ok(_))` while a restart is to come.
    fn look(&self, index: usize) -> Result<Arc<dyn Endpoint>, Result<Problem, Problem>> {
        match &*lock(&self.state) {
            State::Up(endpoints) => endpoints.get(index).cloned().ok_or_else(|| {
                Err(Problem::new(Code::MalformedFrame, "its worker lacks a capability"))
            }),
            State::Down(cause) => Err(Ok(cause.clone())),
            State::Closed(cause) => Err(Err(cause.clone().about(&self.manifest))),
        }
    }

    /// Waits out a restart. The call has not been sent, so this repeats nothing.
    async fn endpoint(&self, index: usize) -> Result<Arc<dyn Endpoint>, Problem> {
        let mut cause = None;
        let restarted = async {
            loop {
                let changed = self.changed.listen();
                cause = match self.look(index) {
                    Ok(endpoint) => return Some(Ok(endpoint)),
                    Err(Ok(crash)) => Some(crash),
                    Err(Err(closed)) => return Some(Err(closed)),
                };
                // A hook must not wait for a restart, as the restart may be waiting for the hook.
                self.host.driver().ok().filter(|driver| !driver.is_waiting_for_this_thread())?;
                changed.await;
            }
        };
        limit::within(self.patience, restarted).await.flatten().unwrap_or_else(|| {
            let problem = Problem::new(Code::WorkerUnavailable, "its worker has not restarted yet");
            Err(cause.into_iter().fold(problem, Problem::because).about(&self.manifest))
        })
    }
}

/// One object behind a route.
pub(super) struct Routed(pub(super) Arc<Route>, pub(super) usize);

impl Routed {
    fn endpoint(&self) -> Result<Arc<dyn Endpoint>, Problem> {
        self.0.look(self.1).or_else(|_| future::block_on(self.0.endpoint(self.1)))
    }

    /// The caller holds no handle, and its proxy will work again.
    fn reword(&self, problem: Problem) -> Problem {
        match (problem.code(), problem.causes().next()) {
            (Code::StaleHandle, Some(end)) => {
                Problem::new(Code::WorkerUnavailable, "its worker ended before the call was sent")
                    .because(end.clone())
                    .about(&self.0.manifest)
            }
            _ => problem.clone(),
        }
    }
}

impl Endpoint for Routed {
    fn call(&self, method: &'static str, arguments: Outgoing) -> Result<Incoming, Problem> {
        self.endpoint()?.call(method, arguments).map_err(|problem| self.reword(problem))
    }

    fn call_async(
        self: Arc<Self>,
        method: &'static str,
        arguments: Outgoing,
    ) -> BoxFuture<'static, Result<Incoming, Problem>> {
        Box::pin(async move {
            let reply = self.0.endpoint(self.1).await?.call_async(method, arguments).await;
            reply.map_err(|problem| self.reword(problem))
        })
    }

    fn notify(&self, method: &'static str, arguments: Outgoing) -> Result<(), Problem> {
        self.endpoint()?.notify(method, arguments).map_err(|problem| self.reword(problem))
    }
}
