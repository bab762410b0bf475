//! Runs the tasks of `cx.serve`, which begin when their instance comes into force, and are awaited at its stop.

use super::host_api::{Awaiting, Notice};
use super::{scope::Scope, services::Milestone, tasks::A_TASK};
use crate::runtime::limit;
use futures_lite::future;
use linkhost_sdk::__private::Service;
use linkhost_sdk::{Code, Problem};
use std::pin::pin;
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

/// Counts a service until it reaches a milestone, or is dropped.
struct Counted(Arc<Scope>, Milestone);

impl Scope {
    pub(super) fn add_service(self: &Arc<Self>, service: Service) {
        let mut service = Some(service);
        let (is_first, is_late) = self.services.with(|state| {
            let waiting = state.waiting.as_mut().filter(|_| !state.is_stopping);
            let count = waiting.map(|waiting| (waiting.extend(service.take()), waiting.len()).1);
            (count == Some(1), state.is_stopping)
        });
        match service {
            None if is_first => self.notice(Notice::WantsToServe),
            None => {}
            Some(_) if is_late => self.warn_of_late("serve"),
            Some(service) => self.start_service(service),
        }
    }

    /// With a `time_limit`, it returns once each has reached its first `.await`.
    pub(super) async fn begin_serving(self: &Arc<Self>, time_limit: Option<Duration>) {
        let waiting = self.services.with(|state| state.waiting.take());
        waiting.into_iter().flatten().for_each(|service| self.start_service(service));
        if let Some(time_limit) = time_limit {
            self.services.reach(Milestone::FirstAwait, time_limit).await;
        }
    }

    /// Tells the services, and waits for their end.
    pub(super) async fn end_serving(&self, time_limit: Duration) -> Vec<Problem> {
        let running = self.services.tell();
        let _awaiting = (running > 0).then(|| Awaiting::new(&*self.host, self.work_id()));
        let has_ended =
            running == 0 || Box::pin(self.services.reach(Milestone::End, time_limit)).await;
        let mut problems = self.services.with(|state| std::mem::take(&mut state.failures));
        if !has_ended {
            let message =
                format!("a task of `cx.serve` did not end within {time_limit:?} of the stop");
            let fix =
                "have it await `stop.requested()` and then return, or raise `hook_time_limit`";
            problems.push(Problem::new(Code::TimedOut, message).with_fix(fix));
        }
        problems
    }

    fn start_service(self: &Arc<Self>, service: Service) {
        let stop = self.services.with(|state| {
            state.counts = state.counts.map(|count| count + 1);
            state.stop.clone()
        });
        let [first_await, end] =
            [Milestone::FirstAwait, Milestone::End].map(|it| Counted(Arc::clone(self), it));
        self.start_task(Box::pin(async move {
            let (end, mut first_await) = (end, Some(first_await));
            let mut work = pin!(limit::contained(A_TASK, || service(stop)));
            let outcome =
                future::poll_fn(|cx| (work.as_mut().poll(cx), drop(first_await.take())).0).await;
            let failure =
                outcome.and_then(|it| it.map_err(|error| limit::failure(A_TASK, error))).err();
            // At a stop it is among that stop's errors. Before, it fails the extension.
            let failure = end.0.services.with(|state| match state.is_stopping {
                true => (state.failures.extend(failure), None).1,
                false => failure,
            });
            failure.map_or(Ok(()), Err)
        }));
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        let watcher = self.0.services.with(|state| {
            state.counts[self.1 as usize] -= 1;
            state.watcher.take()
        });
        watcher.into_iter().for_each(Waker::wake);
    }
}
