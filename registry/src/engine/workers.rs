//! Restarts an isolated extension whose worker has died.

use super::shared::Engine;
use crate::isolation::{Placement, Supervisor};
use crate::{limit, live::Live};
use linkhost_sdk::__private::{Call, drop_quietly};
use linkhost_sdk::{Problem, Resource};
use std::sync::Arc;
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
}
