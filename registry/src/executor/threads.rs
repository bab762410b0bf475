//! Threads and the system's clock.

use async_task::Runnable;
use linkhost_sdk::__private::{BoxFuture, lock};
use linkhost_sdk::{Code, Problem};
use std::sync::{Arc, Mutex, Weak, mpsc};

pub(crate) use super::delay::Delay;
pub(crate) use futures_lite::future::block_on;
pub(crate) use std::time::Instant;

pub(crate) const HAS_THREADS: bool = true;

/// A thread that polls futures, and exists only while it has any.
#[derive(Default)]
pub(crate) struct Thread(Mutex<Weak<mpsc::Sender<Runnable>>>);

impl Thread {
    pub(crate) fn spawn(&self, work: BoxFuture<'static, ()>) -> Result<(), Problem> {
        let queue = self.queue()?;
        let weak = Arc::downgrade(&queue);
        // Only the futures keep the queue open, as a waker can outlast its future by far.
        let work = async move {
            work.await;
            drop(queue);
        };
        let schedule = move |runnable| drop(weak.upgrade().map(|queue| queue.send(runnable)));
        let (runnable, task) = async_task::spawn(work, schedule);
        task.detach();
        runnable.schedule();
        Ok(())
    }

    fn queue(&self) -> Result<Arc<mpsc::Sender<Runnable>>, Problem> {
        let mut known = lock(&self.0);
        if let Some(queue) = known.upgrade() {
            return Ok(queue);
        }
        let (queue, runnables) = mpsc::channel::<Runnable>();
        let run_all = move || runnables.into_iter().for_each(|runnable| _ = runnable.run());
        std::thread::Builder::new().name("linkhost".to_owned()).spawn(run_all).map_err(
            |error| Problem::failure(Code::NoRuntime, "starting a thread", error.into()),
        )?;
        let queue = Arc::new(queue);
        *known = Arc::downgrade(&queue);
        Ok(queue)
    }
}
