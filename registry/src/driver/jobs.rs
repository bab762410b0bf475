//! Turns each of the core's jobs into a future, and its end into an outcome.

use super::instances::{Body, Resident};
use super::pool::{Alarm, InFlight};
use super::{Driver, HostLine, Locked, Shared};
use crate::core::{InstanceId, Job, Letter, Message, Outcome, Subject, Ticket, Work};
use crate::executor::Instant;
use crate::inside::{self, Frame, Role};
use crate::loaded::{Load, Loaded, Unfinished, limit};
use crate::{blueprint::Blueprint, consent::ConsentRequest, trace};
use futures_lite::future;
use linkhost_sdk::__private::{BoxFuture, Call, drop_quietly};
use linkhost_sdk::{Manifest, Problem, Settings};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

/// How a job went, and the instance if it made one.
pub(super) type Done = (Outcome, Option<Resident>);

impl Driver {
    pub(super) fn load_plain(&self, locked: &mut Locked<'_>, ticket: Ticket, members: &[usize]) {
        let roster = Arc::clone(locked.core.roster());
        let load_all = move || {
            // The clock costs as much as such a load, so the end of one is the start of the next.
            let mut now = Instant::now();
            let load = |&member: &usize| {
                let blueprint @ Blueprint { manifest, .. } = &roster[member];
                let loaded = trace::plain_load(manifest.id(), || Loaded::load_plain(blueprint));
                let loaded = loaded.map(|loaded| Resident::here(loaded, manifest));
                let began = std::mem::replace(&mut now, Instant::now());
                load_outcome(loaded.map_err(Unfinished::Failed), now - began)
            };
            Vec::from_iter(members.iter().map(load))
        };
        let mut done =
            locked.unlocked(|| inside::enter(Frame::Call(self.id, ticket, Role::Hook), load_all));
        let Shared { core, instances, .. } = &mut **locked;
        for (&member, (_, resident)) in members.iter().zip(&mut done) {
            resident.take().into_iter().for_each(|resident| instances.put(core, member, resident));
        }
        let outcomes = done.into_iter().map(|(outcome, _)| outcome);
        core.finish_plain_loads(ticket, members.iter().copied().zip(outcomes));
    }

    pub(super) fn launch(self: &Arc<Self>, locked: &mut Locked<'_>, job: Job) {
        let Job { subject, ticket, owner, work } = job;
        let alarm =
            Arc::new(Alarm { driver: Arc::downgrade(self), subject, is_given_up: false.into() });
        let future = self.future_for(locked, work, Arc::clone(&alarm));
        locked.pool.add(owner, InFlight { future, ticket, alarm: Arc::clone(&alarm) });
        if locked.pool.has_runners {
            locked.unlocked(|| self.spawn_runner(alarm));
        }
    }

    pub(super) fn poll_job(&self, locked: &mut Locked<'_>, mut job: InFlight) {
        let (subject, ticket) = (job.alarm.subject, job.ticket);
        let poll = || {
            let waker = Waker::from(Arc::clone(&job.alarm));
            match job.future.as_mut().poll(&mut Context::from_waker(&waker)) {
                Poll::Pending => Err(job),
                Poll::Ready(done) => Ok(done),
            }
        };
        match locked.unlocked(|| inside::enter(Frame::Call(self.id, ticket, Role::Hook), poll)) {
            Err(unfinished) => locked.pool.give_back(unfinished),
            Ok((outcome, resident)) => {
                locked.pool.remove(subject);
                if let (Subject::Member(member), Some(resident)) = (subject, resident) {
                    let Shared { core, instances, .. } = &mut **locked;
                    instances.put(core, member, resident);
                }
                locked.core.finish(subject, ticket, outcome);
            }
        }
    }

    /// No extension's code runs before the first poll.
    fn future_for(
        self: &Arc<Self>,
        locked: &mut Locked<'_>,
        work: Work,
        alarm: Arc<Alarm>,
    ) -> BoxFuture<'static, Done> {
        // The pool polls a job when it sets this, so there is no waker to keep.
        let given_up = future::poll_fn(move |_| match alarm.is_given_up.load(Ordering::Acquire) {
            true => Poll::Ready(()),
            false => Poll::Pending,
        });
        match work {
            Work::Ask(requests) => Box::pin(self.ask(requests, given_up)),
            Work::Load(instance, settings) => {
                Box::pin(self.load(locked, instance, settings, given_up))
            }
            Work::Tell(member, letter) => Box::pin(self.tell(locked, member, letter)),
            Work::Revive(instance, settings, bound) => {
                let body = locked
                    .instances
                    .body(locked.core.side_of_job(instance.member), instance.member)
                    .clone();
                Box::pin(async move {
                    let Body::InWorker(remote) = body else {
                        unreachable!("only a worker crashes")
                    };
                    (Outcome::Revived(remote.revive(instance, settings, bound).await), None)
                })
            }
            Work::Unload(member) => Box::pin(self.unload(locked, member)),
        }
    }

    fn ask<G: Future<Output = ()>>(
        &self,
        requests: Vec<ConsentRequest>,
        given_up: G,
    ) -> impl Future<Output = Done> + use<G> {
        let handler = self.options.consent.clone();
        let ask = async move {
            let Some(handler) = handler else { return Ok(Vec::new()) };
            limit::contained("the consent handler", || handler(requests)).await
        };
        async {
            let answer = limit::unless(given_up, ask).await;
            (answer.map_or(Outcome::GivenUp(Vec::new()), Outcome::Answered), None)
        }
    }

    fn load<G: Future<Output = ()> + Send + 'static>(
        &self,
        locked: &Locked<'_>,
        instance: InstanceId,
        settings: Option<Settings>,
        given_up: G,
    ) -> impl Future<Output = Done> + use<G> {
        let blueprint = locked.core.roster()[instance.member].clone();
        let workers =
            blueprint.worker.as_ref().and_then(|_| self.options.isolation.workers.clone());
        let (manifest, line) = (blueprint.manifest.clone(), Arc::clone(&self.line));
        let load = Load { blueprint, instance, settings, time_limit: self.time_limit(&manifest) };
        let enrolment = self.options.per_caller.enrol(instance, &manifest);
        async move {
            let load = async {
                let Some(workers) = workers else {
                    let loaded = Loaded::load(load, line, given_up).await?;
                    return Ok(Resident { enrolment, ..Resident::here(loaded, &manifest) });
                };
                let (remote, exports) =
                    workers.load(load, HostLine::clone(&line), Box::pin(given_up)).await?;
                Ok(Resident { body: Body::InWorker(remote), exports, enrolment })
            };
            let began = Instant::now();
            load_outcome(trace::load(manifest.id(), load).await, began.elapsed())
        }
    }

    fn tell(
        &self,
        locked: &Locked<'_>,
        member: usize,
        letter: Letter,
    ) -> impl Future<Output = Done> + use<> {
        let body = locked.instances.body(locked.core.side_of_job(member), member).clone();
        let time_limit = self.time_limit(locked.core.manifest(member));
        async move {
            let call = match &letter.message {
                Message::Bind(resource) => Call::Bind(resource),
                Message::Unbind(resource) => Call::Unbind(resource),
                Message::Notify(resource, notification) => Call::Notify(resource, notification),
                Message::Settings(settings) => Call::Settings(settings),
            };
            let outcome: Result<(), Problem> = match &body {
                Body::Here(loaded) => loaded.tell(call, time_limit).await,
                Body::InWorker(remote) => remote.tell(call).await,
            };
            if let (Body::Here(loaded), Call::Settings(settings), Ok(())) = (&body, call, &outcome)
            {
                loaded.adopt(settings);
            }
            (Outcome::Told(letter, outcome), None)
        }
    }

    fn unload(
        self: &Arc<Self>,
        locked: &mut Locked<'_>,
        member: usize,
    ) -> impl Future<Output = Done> + use<> {
        let shared = &mut **locked;
        let Resident { body, exports, enrolment } = shared.instances.take(&mut shared.core, member);
        let manifest: Manifest = shared.core.manifest(member).clone();
        let (still_read, driver) = (shared.still_read(), Arc::downgrade(self));
        let time_limit = self.time_limit(&manifest);
        let unload = async move {
            // Or a query for something else would be the one to drop the instance, and too late.
            for snapshot in &still_read {
                while snapshot.strong_count() > 1 {
                    std::thread::yield_now();
                }
                driver.upgrade().inspect(|driver| driver.lock().drop_retired());
            }
            drop_quietly(exports);
            let _until_it_is_gone = enrolment;
            match body {
                Body::Here(loaded) => loaded.unload(time_limit).await,
                Body::InWorker(remote) => remote.unload().await,
            }
        };
        async move { (Outcome::Unloaded(trace::unload(manifest.id(), unload).await), None) }
    }

    fn time_limit(&self, manifest: &Manifest) -> Duration {
        manifest.hook_time_limit().unwrap_or(self.options.hook_time_limit)
    }
}

fn load_outcome(loaded: Result<Resident, Unfinished>, took: Duration) -> Done {
    match loaded {
        Ok(resident) => (Outcome::Loaded(took), Some(resident)),
        Err(Unfinished::Failed(problem)) => (Outcome::Failed(problem), None),
        Err(Unfinished::GivenUp(problems)) => (Outcome::GivenUp(problems), None),
    }
}
