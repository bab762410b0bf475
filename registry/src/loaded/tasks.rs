//! An instance's tasks and commands. The instance owns their futures and only lends each out for a
//! poll, so its stop can drop them whatever their executors and callers are doing.

use super::line::{Awaiting, Notice};
use super::{limit, scope::Scope};
use crate::inside::{self, Frame, WorkId};
use crate::{executor::Thread, trace};
use futures_lite::future;
use linkhost_sdk::__private::{BoxFuture, catch, drop_quietly, lock};
use linkhost_sdk::{Code, Problem};
use serde_json::Value;
use std::collections::BTreeMap;
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

pub(super) const A_TASK: &str = "a task";

type Work = BoxFuture<'static, Result<Value, Problem>>;

#[derive(Default)]
pub(super) struct Tasks {
    owned: Mutex<Owned>,
    /// How many are tasks and not commands.
    spawned: AtomicUsize,
    thread: Thread,
}

#[derive(Default)]
struct Owned {
    cells: BTreeMap<u64, Cell>,
    ever_added: u64,
    is_closed: bool,
    /// The stop, while it waits for a future that is lent out.
    closer: Option<Waker>,
}

struct Cell {
    /// `None` while it is lent out.
    work: Option<Work>,
    waker: Waker,
}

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

impl Tasks {
    /// Drops every future that is not lent out, the youngest first, and takes no more.
    pub(super) fn close(&self) -> Vec<Problem> {
        let at_rest = {
            let mut owned = lock(&self.owned);
            owned.is_closed = true;
            let cells = std::mem::take(&mut owned.cells).into_iter();
            let (at_rest, lent): (BTreeMap<_, _>, _) =
                cells.partition(|(_, cell)| cell.work.is_some());
            owned.cells = lent;
            at_rest
        };
        let drop_one = |Cell { work, waker }| {
            let dropped = catch("the drop of a task", || drop(work));
            waker.wake();
            dropped.err()
        };
        at_rest.into_values().rev().filter_map(drop_one).collect()
    }

    fn lend(&self, key: u64, waker: &Waker) -> Option<Work> {
        let mut owned = lock(&self.owned);
        let cell = owned.cells.get_mut(&key)?;
        cell.waker.clone_from(waker);
        cell.work.take()
    }

    /// Gives the future back if the instance is stopping.
    fn keep(&self, key: u64, work: Work) -> Option<Work> {
        let owned = &mut *lock(&self.owned);
        match owned.cells.get_mut(&key).filter(|_| !owned.is_closed) {
            Some(cell) => cell.work.replace(work),
            None => Some(work),
        }
    }

    /// The stop goes on only once the future is gone.
    fn end(&self, key: u64, work: Work) {
        drop_quietly(work);
        let closer = {
            let mut owned = lock(&self.owned);
            owned.cells.remove(&key);
            owned.closer.take()
        };
        closer.into_iter().for_each(Waker::wake);
    }

    fn is_closed(&self) -> bool {
        lock(&self.owned).is_closed
    }
}

impl Scope {
    pub(super) fn adopt(self: &Arc<Self>, work: Work) -> Adopted {
        let mut owned = lock(&self.tasks.owned);
        owned.ever_added += 1;
        let key = owned.ever_added;
        if owned.is_closed {
            drop(owned);
            drop_quietly(work);
        } else {
            owned.cells.insert(key, Cell { work: Some(work), waker: Waker::noop().clone() });
        }
        Adopted { scope: Arc::clone(self), key }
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
        if let Err(problem) = self.line.spawn(Box::pin(watched.run()), &self.tasks.thread) {
            self.notice(Notice::Problem(problem.about(&self.asker.manifest)));
        }
    }

    /// Lets the services end, and returns once every task and command is dropped. One that is being
    /// polled ends that first.
    pub(super) async fn drop_tasks(&self, time_limit: Duration) -> Vec<Problem> {
        let mut problems = self.end_serving(time_limit).await;
        problems.extend(self.tasks.close());
        if lock(&self.tasks.owned).cells.is_empty() {
            return problems;
        }
        let _awaiting = Awaiting::new(&*self.line, self.work_id());
        let all_back = future::poll_fn(|cx| {
            let mut owned = lock(&self.tasks.owned);
            owned.closer = Some(cx.waker().clone());
            if owned.cells.is_empty() { Poll::Ready(()) } else { Poll::Pending }
        });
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
