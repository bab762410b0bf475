//! The steps that differ for an isolated extension: its restart and its unload.

use super::shared::Engine;
use crate::isolation::{Chain, Departure, Placement, Queue, Supervisor};
use crate::{limit, live::Live};
use linkhost_sdk::__private::{Call, drop_quietly};
use linkhost_sdk::{Code, Problem, Resource};
use std::sync::Arc;
use std::task::Waker;
use std::time::Instant;

impl Supervisor for Engine {
    fn crashed(self: Arc<Self>, member: usize, cause: &Problem) -> Box<dyn FnOnce() + Send> {
        let back_off = self
            .lock()
            .crashed(member, cause.clone(), |crashes| self.workers.limits.back_off_after(crashes));
        let due = back_off.map(|back_off| (Instant::now(), back_off));
        Box::new(move || {
            self.settle_detached();
            let Some((since, back_off)) = due else { return };
            let engine = Arc::downgrade(&self);
            drop(self);
            std::thread::sleep(back_off.saturating_sub(since.elapsed()));
            if let Some(engine) = engine.upgrade() {
                engine.lock().restart(member);
                engine.settle_detached();
            }
        })
    }

    fn report(self: Arc<Self>, problem: Problem) {
        drop_quietly(self.events.remember(problem.clone()));
        self.events.enqueue([crate::event::Event::Problem(problem)]);
        self.events.deliver();
    }

    fn may_wait_for_restart(&self) -> bool {
        !self.is_in_step()
    }
}

impl Engine {
    /// Loads the extension anew and binds it again, and only then lets waiting calls through.
    pub(super) async fn restart(&self, member: usize, live: Live, bound: Vec<Resource>) {
        let Some(placement) = live.body::<Placement>() else { return };
        let time_limit = self.options.hook_time_limit;
        if let Err(problem) =
            limit::hook("`on_load`", time_limit, || Box::pin(placement.move_in_again())).await
        {
            return self.lock().restart_failed(member, problem);
        }
        for resource in &bound {
            if let Err(problem) = live.call(Call::Bind(resource), time_limit).await {
                self.lock().hook_failed(member, problem);
            }
        }
        placement.open();
    }

    /// The one-way calls to it come before its `on_unload`, and those from it are served before
    /// the step ends. Each wait has a hook's time, so that a long queue cannot cost the hook.
    pub(super) async fn unload_from_worker(
        &self,
        live: Live,
        departure: Departure,
    ) -> Vec<Problem> {
        self.wait_until_served(departure.calls_to_worker()).await;
        let problems = live.unload(self.options.hook_time_limit).await;
        if problems.iter().all(|problem| problem.code() != Code::TimedOut) {
            self.wait_until_served(departure.calls_to_host()).await;
        }
        problems
    }

    async fn wait_until_served(&self, (queue, flush): (Queue, impl Future<Output = ()>)) {
        // If the queue's first call is running this very step, the others have to come after it.
        if Chain::current().for_queue != Some(queue) {
            self.set_awaited_queue(Some(queue));
            limit::within(self.options.hook_time_limit, flush).await;
            self.set_awaited_queue(None);
        }
    }

    fn set_awaited_queue(&self, queue: Option<Queue>) {
        let mut guarded = self.lock();
        guarded.turn.awaited_queue = queue;
        let waiting = std::mem::take(&mut guarded.turn.waiting);
        drop(guarded);
        waiting.into_iter().for_each(Waker::wake);
    }
}
