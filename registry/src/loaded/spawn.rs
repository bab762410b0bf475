//! Runs an instance's tasks and commands, and ends them at its stop.

use super::host_api::{Awaiting, Notice};
use super::{scope::Scope, tasks::Work};
use crate::runtime::inside::{self, Frame, WorkId};
use crate::runtime::{limit, trace};
use futures_lite::future;
use linkhost_sdk::__private::BoxFuture;
use linkhost_sdk::{Code, Problem};
use serde_json::Value;
use std::pin::Pin;
use std::sync::{Arc, atomic::Ordering};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

/// Polls one of an instance's futures. It gives `None` if the instance has stopped, and dropping it
/// drops that future.
pub(super) struct Adopted {
    scope: Arc<Scope>,
    key: u64,
}

/// Reports how a task ended, even if its executor drops it.
struct Watched {
    task: Adopted,
    outcome: Result<(), Option<Problem>>,
}

impl Scope {
    pub(super) fn adopt(self: &Arc<Self>, work: Work) -> Adopted {
        Adopted { scope: Arc::clone(self), key: self.tasks.add(work) }
    }

    pub(super) fn start_task(self: &Arc<Self>, task: BoxFuture<'static, Result<(), Problem>>) {
        if self.tasks.is_closed() {
            return self.warn_of_late("spawn");
        }
        let task = trace::task(self.asker.manifest.id(), task);
        let task = self.adopt(Box::pin(async { task.await.map(|()| Value::Null) }));
        if self.tasks.spawned.fetch_add(1, Ordering::SeqCst) == 0 {
            self.notice(Notice::HasTasks(true));
        }
        let watched = Watched { task, outcome: Err(None) };
        if let Err(problem) = self.host.spawn(Box::pin(watched.run()), &self.tasks.thread) {
            self.notice(Notice::Problem(problem.about(&self.asker.manifest)));
        }
    }

    /// Lets the services end, and returns once every task and command is dropped. One that is being
    /// polled ends that first.
    pub(super) async fn drop_tasks(&self, time_limit: Duration) -> Vec<Problem> {
        let mut problems = self.end_serving(time_limit).await;
        problems.extend(self.tasks.close());
        if self.tasks.is_empty() {
            return problems;
        }
        let _awaiting = Awaiting::new(&*self.host, self.work_id());
        let all_back = future::poll_fn(|cx| self.tasks.poll_empty(cx.waker()));
        if limit::within(time_limit, all_back).await.is_none() {
            let message = format!("a task or a command blocked its thread for over {time_limit:?}");
            let fix = "have it reach an `.await` more often, as only there can it be dropped";
            problems.push(Problem::new(Code::TimedOut, message).with_fix(fix));
        }
        problems
    }

    pub(super) fn work_id(&self) -> WorkId {
        WorkId(std::ptr::from_ref(self).addr() as u64)
    }
}

impl Future for Adopted {
    type Output = Option<Result<Value, Problem>>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let (tasks, key) = (&self.scope.tasks, self.key);
        let Some(mut work) = tasks.lend(key, cx.waker()) else { return Poll::Ready(None) };
        inside::enter(Frame::Work(self.scope.work_id()), || {
            let (outcome, work) = match work.as_mut().poll(cx) {
                Poll::Ready(outcome) => (Some(outcome), Some(work)),
                Poll::Pending => (None, tasks.keep(key, work)),
            };
            let Some(work) = work else { return Poll::Pending };
            tasks.end(key, work);
            Poll::Ready(outcome)
        })
    }
}

impl Drop for Adopted {
    fn drop(&mut self) {
        if let Some(work) = self.scope.tasks.lend(self.key, Waker::noop()) {
            let frame = Frame::Work(self.scope.work_id());
            inside::enter(frame, || self.scope.tasks.end(self.key, work));
        }
    }
}

impl Watched {
    async fn run(mut self) {
        let outcome = (&mut self.task).await;
        self.outcome = outcome.transpose().map(drop).map_err(Some);
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        let scope = &self.task.scope;
        let dropped = || Problem::new(Code::Cancelled, "its executor dropped one of its tasks");
        match std::mem::replace(&mut self.outcome, Ok(())) {
            Err(Some(problem)) => {
                scope.notice(Notice::TaskFailed(problem.about(&scope.asker.manifest)))
            }
            Err(None) if !scope.tasks.is_closed() => scope.notice(Notice::TaskFailed(dropped())),
            _ => {}
        }
        if scope.tasks.spawned.fetch_sub(1, Ordering::SeqCst) == 1 && !scope.tasks.is_closed() {
            scope.notice(Notice::HasTasks(false));
        }
    }
}
