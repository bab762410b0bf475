//! Runs each kind of step, with no lock held, and reports the result to the machine.

use super::shared::{Engine, Guarded};
use crate::consent::ConsentRequest;
use crate::live::{Live, Order};
use crate::machine::{Delivery, Errand, Preparation, Prepared, Step};
use crate::{blueprint::Blueprint, config::Config, limit, settings, trace};
use futures_lite::future;
use linkhost_sdk::__private::{Call, Descriptor, catch, drop_quietly};
use linkhost_sdk::{Code, Manifest, Problem};
use std::pin::pin;
use std::sync::MutexGuard;
use std::sync::atomic::Ordering;
use std::task::Poll;
use std::time::{Duration, Instant};

impl Engine {
    /// Runs steps until there is none. Gives the lock under which that was found.
    pub(super) async fn run_steps(&self) -> MutexGuard<'_, Guarded> {
        // The clock costs as much as a plain load, so the end of one is the beginning of the next.
        let mut last_reading = None;
        loop {
            let reading = last_reading.take();
            let step = {
                let mut guarded = self.lock();
                let step = guarded.next_step();
                self.ahead.store(guarded.is_ahead(), Ordering::Release);
                match step {
                    Some(step) => step,
                    None => return guarded,
                }
            };
            match step {
                Step::Ask { requests, members } => self.ask(requests, &members).await,
                Step::Prepare(members) => self.prepare(members),
                Step::Publish(contributors) => self.publish(contributors),
                Step::Load(member, order) => self.load(member, *order).await,
                Step::LoadPlain(member, descriptor) => {
                    last_reading = Some(
                        self.load_plain(member, descriptor, reading.unwrap_or_else(Instant::now))
                            .await,
                    );
                }
                Step::Deliver(member, live, delivery) => self.deliver(member, live, delivery).await,
                Step::Configure(errand, live) => self.configure(*errand, live).await,
                Step::Unload(member, manifest, live) => {
                    let problems = trace::unload(manifest.id(), self.unload(live)).await;
                    self.lock().unloaded(member, problems);
                }
                #[cfg(feature = "isolation")]
                Step::Restart(member, live, bound) => self.restart(member, live, bound).await,
                Step::Discard(values) => values.into_iter().for_each(drop_quietly),
            }
        }
    }

    /// Runs `work`, unless it is interrupted while none of `members` is needed any more.
    async fn while_needed<T>(&self, members: &[usize], work: impl Future<Output = T>) -> Option<T> {
        let pointless = future::poll_fn(|cx| {
            let mut guarded = self.lock();
            if guarded.turn.interrupted
                && !members.iter().any(|&member| guarded.still_needs(member))
            {
                return Poll::Ready(None);
            }
            guarded.turn.interruptible = Some(cx.waker().clone());
            Poll::Pending
        });
        future::or(async { Some(work.await) }, pointless).await
    }

    async fn ask(&self, requests: Vec<ConsentRequest>, members: &[usize]) {
        let answer = match &self.options.consent {
            Some(handler) => {
                self.while_needed(
                    members,
                    limit::contained("the consent handler", || handler(requests.clone())),
                )
                .await
            }
            None => Some(Ok(Vec::new())),
        };
        let Some(answer) = answer else { return };
        let mut guarded = self.lock();
        for request in &requests {
            let approved =
                answer.iter().flatten().any(|approved| approved.crate_name == request.crate_name);
            guarded.answered(request, approved, answer.as_ref().err());
        }
    }

    fn prepare(&self, members: Vec<Preparation>) {
        let config = self.lock().config().clone();
        for Preparation { member, blueprint } in members {
            let outcome = prepare(&blueprint, &config);
            self.lock().prepared(member, outcome);
        }
    }

    async fn load(&self, member: usize, order: Order) {
        let manifest = order.blueprint.manifest.clone();
        #[cfg(feature = "isolation")]
        let order = self.workers.place(member, order);
        let began = Instant::now();
        let load = pin!(trace::load(
            manifest.id(),
            Live::load(order, &self.link, self.options.hook_time_limit)
        ));
        match self.while_needed(&[member], load).await {
            Some(outcome) => self.finish_load(member, &manifest, began.elapsed(), outcome),
            None => self.lock().abandoned(member),
        }
    }

    /// Gives the moment at which it ended.
    async fn load_plain(
        &self,
        member: usize,
        descriptor: &'static Descriptor,
        began: Instant,
    ) -> Instant {
        let manifest = Manifest::declared(&descriptor.metadata);
        let outcome = trace::load(manifest.id(), async { Live::load_plain(descriptor) }).await;
        let ended = Instant::now();
        self.finish_load(member, &manifest, ended - began, outcome);
        ended
    }

    fn finish_load(
        &self,
        member: usize,
        manifest: &Manifest,
        took: Duration,
        outcome: Result<Live, Problem>,
    ) {
        match outcome {
            Ok(live) => {
                let exports = live.exports(manifest);
                self.lock().loaded(member, live, exports, took);
            }
            Err(problem) => self.lock().failed(member, problem),
        }
    }

    async fn unload(&self, live: Live) -> Vec<Problem> {
        #[cfg(feature = "isolation")]
        if let Some(departure) = live.body().and_then(crate::isolation::Placement::depart) {
            return self.unload_from_worker(live, departure).await;
        }
        live.unload(self.options.hook_time_limit).await
    }

    async fn deliver(&self, member: usize, live: Live, delivery: Delivery) {
        let call = match &delivery {
            Delivery::Bind(resource) => Call::Bind(resource),
            Delivery::Unbind(resource) => Call::Unbind(resource),
            Delivery::Notify(resource, notification) => Call::Notify(resource, notification),
        };
        if let Err(problem) = live.call(call, self.options.hook_time_limit).await {
            self.lock().hook_failed(member, problem);
        }
    }

    async fn configure(&self, errand: Errand, live: Option<Live>) {
        let verdict = match live {
            Some(live) => live.configure(&errand.settings, self.options.hook_time_limit).await,
            None => Ok(()),
        };
        let rejected =
            |cause| Problem::new(Code::InvalidSettings, "rejected the new settings").because(cause);
        if errand.outcome.get_or_init(|| verdict.map_err(rejected)).is_ok() {
            self.lock().configured(errand);
        }
    }
}

fn prepare(blueprint: &Blueprint, config: &Config) -> Result<Prepared, Vec<Problem>> {
    let Blueprint { manifest, descriptor, given, .. } = blueprint;
    let read = |spec| {
        settings::read(spec, config.settings(manifest.id()), &|path| {
            config.locate_setting(manifest.id(), path)
        })
    };
    let settings = descriptor.settings.as_ref().map(read).transpose()?;
    let declared =
        descriptor.contributes.map(|contribute| catch("its `contributes` function", contribute));
    let declared = declared.transpose().map_err(|panic| vec![panic])?;
    let contribution = declared.or_else(|| given.as_ref()?.contribution.clone());
    Ok(Prepared {
        settings,
        contribution: contribution.map(|contribution| contribution.owned_by(manifest)),
    })
}
