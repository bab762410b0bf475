//! Turns each of the core's jobs into a future, and its end into an outcome.

use super::instances::{Body, Resident};
use super::lingering::{Blame, OldInstance};
use super::pool::{Done, InFlight, JobWaker};
use super::{Driver, HostRef, Locked, Shared};
use crate::core::{InstanceId, Job, Message, Occasion, Outcome, Payload, Ticket, Work};
use crate::extension::{Blueprint, ConsentRequest};
use crate::loaded::{Load, Loaded, Unfinished};
use crate::runtime::inside::{self, Frame, Role};
use crate::runtime::{Instant, limit, trace};
use linkhost_sdk::__private::{BoxFuture, Call, drop_quietly};
use linkhost_sdk::{Manifest, Problem, Settings};
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

impl Driver {
    pub(super) fn load_plain(&self, locked: &mut Locked<'_>, ticket: Ticket, batch: &[InstanceId]) {
        let roster = Arc::clone(locked.core.roster_of(batch[0]));
        let load_all = move || {
            // The clock costs as much as such a load, so the end of one is the start of the next.
            let mut now = Instant::now();
            let load = |&id: &InstanceId| {
                let blueprint @ Blueprint { manifest, .. } = &roster[id.member];
                let loaded = trace::plain_load(manifest.id(), || Loaded::load_plain(blueprint));
                let loaded = loaded.map(|loaded| Resident::here(loaded, manifest));
                let began = std::mem::replace(&mut now, Instant::now());
                load_outcome(id, loaded.map_err(Unfinished::Failed), now - began)
            };
            Vec::from_iter(batch.iter().map(load))
        };
        let done =
            locked.unlocked(|| inside::enter(Frame::Call(self.id, ticket, Role::Hook), load_all));
        let Shared { core, instances, .. } = &mut **locked;
        let outcomes = done.into_iter().map(|(outcome, resident)| {
            resident.into_iter().for_each(|(id, resident)| instances.put(id, resident));
            outcome
        });
        core.finish_plain_loads(ticket, batch, outcomes);
    }

    pub(super) fn launch(self: &Arc<Self>, locked: &mut Locked<'_>, job: Job) {
        let Job { subject, ticket, work } = job;
        let job_waker = Arc::new(JobWaker {
            owner: Arc::<Self>::downgrade(self),
            subject,
            is_given_up: false.into(),
        });
        let is_message = matches!(work, Work::Tell(..));
        let future = self.future_for(locked, work, Arc::clone(&job_waker));
        locked.pool.add(InFlight { future, ticket, job_waker: Arc::clone(&job_waker) }, is_message);
        if self.has_runners {
            locked.unlocked(|| self.spawn_runner(job_waker));
        }
    }

    pub(super) fn poll_job(&self, locked: &mut Locked<'_>, mut job: InFlight) {
        let (subject, ticket) = (job.job_waker.subject, job.ticket);
        let poll = || {
            let waker = Waker::from(Arc::clone(&job.job_waker));
            match job.future.as_mut().poll(&mut Context::from_waker(&waker)) {
                Poll::Pending => Err(job),
                Poll::Ready(done) => Ok(done),
            }
        };
        match locked.unlocked(|| inside::enter(Frame::Call(self.id, ticket, Role::Hook), poll)) {
            Err(unfinished) => locked.pool.give_back(unfinished),
            Ok((outcome, resident)) => {
                locked.pool.remove(subject);
                resident.into_iter().for_each(|(id, resident)| locked.instances.put(id, resident));
                locked.core.finish(subject, ticket, outcome);
            }
        }
    }

    /// No extension's code runs before the first poll.
    fn future_for(
        self: &Arc<Self>,
        locked: &mut Locked<'_>,
        work: Work,
        job_waker: Arc<JobWaker>,
    ) -> BoxFuture<'static, Done> {
        match work {
            Work::Ask(requests) => Box::pin(self.ask(requests, job_waker.given_up())),
            Work::Load(id, settings, occasion) => {
                Box::pin(self.load(locked, id, settings, occasion, job_waker))
            }
            Work::Tell(id, message) => Box::pin(self.tell(locked, id, message)),
            Work::Revive(old, new, settings, bound) => {
                locked.instances.rename(old, new);
                let Body::InWorker(remote) = locked.instances.get(new).body.clone() else {
                    unreachable!("only a worker crashes")
                };
                Box::pin(async move {
                    (Outcome::Revived(remote.revive(new, settings, bound).await), None)
                })
            }
            Work::BeginServing(id) => {
                let body = locked.instances.get(id).body.clone();
                // Only in a reload is there an old instance whose services are about to be told.
                let time_limit = self.time_limit(&locked.core.blueprint(id).manifest);
                let time_limit = locked.core.is_reloading().then_some(time_limit);
                Box::pin(async move {
                    match body {
                        Body::Here(loaded) => loaded.begin_serving(time_limit).await,
                        Body::InWorker(remote) => remote.begin_serving(time_limit).await,
                    }
                    (Outcome::Serving, None)
                })
            }
            Work::Unload(id) => Box::pin(self.unload(locked, id)),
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

    fn load(
        &self,
        locked: &Locked<'_>,
        instance: InstanceId,
        settings: Option<Settings>,
        occasion: Occasion,
        job_waker: Arc<JobWaker>,
    ) -> impl Future<Output = Done> + use<> {
        let blueprint = locked.core.blueprint(instance).clone();
        let workers = blueprint.worker.as_ref().and(self.options.workers.as_ref());
        let (workers, host) = (workers.cloned(), Arc::clone(&self.host));
        let time_limit = self.time_limit(&blueprint.manifest);
        let registration = self.options.per_caller.register(instance, &blueprint.manifest);
        let may_meet_remains = occasion != Occasion::Ordinary && blueprint.is_exclusive();
        let lingering = may_meet_remains.then(|| Arc::clone(&self.lingering));
        async move {
            let manifest = &blueprint.manifest;
            let request = || Load {
                blueprint: blueprint.clone(),
                instance,
                settings: settings.clone(),
                time_limit,
            };
            let load_here = || Loaded::load(request(), host.clone(), job_waker.given_up());
            let load = async {
                if let Some(workers) = workers {
                    let (host, given_up) = (HostRef::clone(&host), Box::pin(job_waker.given_up()));
                    let (remote, exports) = workers.load(request(), host, given_up).await?;
                    return Ok(Resident { body: Body::InWorker(remote), exports, registration });
                }
                let blame =
                    lingering.as_ref().map_or(Blame::None, |it| it.blame(&blueprint, occasion));
                let loaded = match (load_here().await, &lingering) {
                    (Err(Unfinished::Failed(problem)), Some(lingering)) if blame != Blame::None => {
                        let wait = async {
                            blame == Blame::Likely
                                && lingering.outlast(&blueprint, time_limit).await
                        };
                        match Box::pin(limit::unless(job_waker.given_up(), wait)).await {
                            Some(true) => Box::pin(load_here()).await,
                            _ => Err(Unfinished::Failed(still_in_use(problem))),
                        }
                    }
                    (outcome, _) => outcome,
                };
                Ok(Resident { registration, ..Resident::here(loaded?, manifest) })
            };
            let began = Instant::now();
            load_outcome(instance, trace::load(manifest.id(), load).await, began.elapsed())
        }
    }

    fn tell(
        &self,
        locked: &Locked<'_>,
        id: InstanceId,
        message: Message,
    ) -> impl Future<Output = Done> + use<> {
        let body = locked.instances.get(id).body.clone();
        let time_limit = self.time_limit(&locked.core.blueprint(id).manifest);
        async move {
            let call = match &message.payload {
                Payload::Bind(resource) => Call::Bind(resource),
                Payload::Unbind(resource) => Call::Unbind(resource),
                Payload::Notify(resource, notification) => Call::Notify(resource, notification),
                Payload::Settings(new) => Call::Settings(&new.settings),
            };
            let outcome: Result<(), Problem> = match &body {
                Body::Here(loaded) => loaded.tell(call, time_limit).await,
                Body::InWorker(remote) => remote.tell(call).await,
            };
            if let (Body::Here(loaded), Call::Settings(settings), Ok(())) = (&body, call, &outcome)
            {
                loaded.adopt(settings);
            }
            (Outcome::Told(message, outcome), None)
        }
    }

    fn unload(
        self: &Arc<Self>,
        locked: &mut Locked<'_>,
        id: InstanceId,
    ) -> impl Future<Output = Done> + use<> {
        let shared = &mut **locked;
        let Resident { body, exports, registration } = shared.instances.take(&mut shared.core, id);
        let blueprint = shared.core.blueprint(id);
        let (manifest, descriptor) = (blueprint.manifest.clone(), blueprint.descriptor);
        let may_linger = blueprint.is_exclusive() && shared.core.is_reloading();
        let lingering = may_linger.then(|| Arc::clone(&self.lingering));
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
            let _until_it_is_gone = registration;
            match (body, lingering) {
                (Body::Here(loaded), None) => loaded.unload(time_limit).await,
                (Body::Here(loaded), Some(lingering)) => {
                    let (body, has_cleaned_up) = (loaded.body().clone(), loaded.cleans_up());
                    let mut problems = Box::pin(loaded.unload(time_limit)).await;
                    problems.extend(lingering.drop_or_keep(OldInstance {
                        descriptor,
                        body,
                        has_cleaned_up,
                    }));
                    problems
                }
                (Body::InWorker(remote), _) => remote.unload().await,
            }
        };
        async move { (Outcome::Unloaded(trace::unload(manifest.id(), unload).await), None) }
    }

    fn time_limit(&self, manifest: &Manifest) -> Duration {
        manifest.hook_time_limit().unwrap_or(self.options.hook_time_limit)
    }
}

fn still_in_use(failure: Problem) -> Problem {
    let fix = "its old instance was still in use; if that holds what the new one needs, let go of it in `on_unload`";
    if failure.fix().is_some() { failure } else { failure.with_fix(fix) }
}

fn load_outcome(id: InstanceId, loaded: Result<Resident, Unfinished>, took: Duration) -> Done {
    match loaded {
        Ok(resident) => (Outcome::Loaded(took), Some((id, resident))),
        Err(Unfinished::Failed(problem)) => (Outcome::Failed(problem), None),
        Err(Unfinished::GivenUp(problems)) => (Outcome::GivenUp(problems), None),
    }
}
