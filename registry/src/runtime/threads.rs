//! Threads and the system's clock.

use async_task::Runnable;
use linkhost_sdk::__private::{BoxFuture, lock};
use linkhost_sdk::{Code, Problem};
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError, Weak};

pub(crate) use super::delay::Delay;
pub(crate) use futures_lite::future::block_on;
pub(crate) use std::time::Instant;

pub(crate) const HAS_THREADS: bool = true;

/// A thread that polls futures, and exists only while it has any.
#[derive(Default)]
pub(crate) struct Thread(Mutex<Weak<Sender>>);

/// The thread ends once this is dropped. A channel of the standard library's would do, for 30 kB.
struct Sender(Arc<Queue>);

#[derive(Default)]
struct Queue {
    /// `None` comes last.
    runnables: Mutex<VecDeque<Option<Runnable>>>,
    has_grown: Condvar,
}

impl Thread {
    pub(crate) fn spawn(&self, work: BoxFuture<'static, ()>) -> Result<(), Problem> {
        let sender = self.sender()?;
        let weak = Arc::downgrade(&sender);
        // Only the futures keep the queue open, as a waker can outlast its future by far.
        let work = async move {
            work.await;
            drop(sender);
        };
        let schedule = move |runnable| _ = weak.upgrade().map(|it| it.0.push(Some(runnable)));
        let (runnable, task) = async_task::spawn(work, schedule);
        task.detach();
        runnable.schedule();
        Ok(())
    }

    fn sender(&self) -> Result<Arc<Sender>, Problem> {
        let mut known = lock(&self.0);
        if let Some(sender) = known.upgrade() {
            return Ok(sender);
        }
        let queue = Arc::<Queue>::default();
        let sender = Arc::new(Sender(Arc::clone(&queue)));
        let run_all = move || std::iter::from_fn(|| queue.pop()).for_each(|one| _ = one.run());
        std::thread::Builder::new().name("linkhost".to_owned()).spawn(run_all).map_err(
            |error| Problem::failure(Code::NoRuntime, "starting a thread", error.into()),
        )?;
        *known = Arc::downgrade(&sender);
        Ok(sender)
    }
}

impl Queue {
    fn push(&self, runnable: Option<Runnable>) {
        lock(&self.runnables).push_back(runnable);
        self.has_grown.notify_one();
    }

    fn pop(&self) -> Option<Runnable> {
        let waited = self.has_grown.wait_while(lock(&self.runnables), |all| all.is_empty());
        waited.unwrap_or_else(PoisonError::into_inner).pop_front().flatten()
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        self.0.push(None);
    }
}
