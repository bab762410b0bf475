//! Finishes the work that no caller waits for, and runs hooks side by side on the spawner.

use super::{Driver, Locked, Shared};
use super::{pool::JobWaker, retries::Retry};
use crate::core::{InstanceId, Ticket};
use crate::runtime::{Delay, run_here};
use linkhost_sdk::__private::drop_quietly;
use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, Waker};

/// How much of its work a caller does on the spot before it goes.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Effort {
    None,
    /// Its change is visible and announced.
    InlineJobs,
    /// As far as they go without waiting. Only a drop does this, as the program may be about to end.
    Hooks,
}

/// Waits for every call that its caller has left. There is at most one.
struct Background {
    /// `None` once there are no such calls.
    driver: Option<Arc<Driver>>,
    is_on_the_spawner: bool,
}

/// Polls one job whenever that wakes.
struct Runner {
    driver: Arc<Driver>,
    job_waker: Arc<JobWaker>,
}

impl Driver {
    /// The call's caller has gone.
    pub(super) fn leave(
        self: &Arc<Self>,
        mut locked: Locked<'_>,
        ticket: Ticket,
        asker: Option<InstanceId>,
        effort: Effort,
    ) {
        locked.core.let_stand(ticket);
        let executor = &self.options.executor;
        // Even if this call has nothing left to do, taking it back may have freed another's step.
        match effort {
            _ if self.is_waiting_for_this_thread() => locked.pool.wake_all(),
            Effort::None => {}
            Effort::Hooks if executor.works_anywhere() => {
                let here = || {
                    let mut answer = None;
                    let is_answered = &mut |shared: &mut Shared| {
                        answer = shared.collect(ticket);
                        answer.is_some()
                    };
                    let poll = self.attend(Some(ticket), Waker::noop(), true, is_answered);
                    poll.map(|()| drop_quietly(answer))
                };
                if locked.unlocked(here).is_ready() {
                    return;
                }
            }
            Effort::InlineJobs | Effort::Hooks => self.advance(&mut locked, None),
        }
        if let Some(problems) = locked.collect(ticket) {
            return locked.core.throw_away(problems);
        }
        locked.pool.leave(ticket, asker);
        if !std::mem::replace(&mut locked.has_background, true) {
            drop(locked);
            match executor.has_spawner() {
                true => self.spawn(self.background(true)),
                false => self.fall_back(),
            }
        }
    }

    pub(super) fn spawn_runner(self: &Arc<Self>, job_waker: Arc<JobWaker>) {
        self.spawn(Runner { driver: Arc::clone(self), job_waker });
    }

    pub(super) fn spawn(&self, work: impl Future<Output = ()> + Send + 'static) {
        let spawned = self.options.executor.spawn(Box::pin(work), &self.fallback);
        spawned.unwrap_or_else(|problem| self.subscribers.remember(problem));
    }

    fn background(self: &Arc<Self>, is_on_the_spawner: bool) -> Background {
        Background { driver: Some(Arc::clone(self)), is_on_the_spawner }
    }

    fn fall_back(self: &Arc<Self>) {
        if self.fallback.spawn(Box::pin(self.background(false))).is_err() {
            run_here(self.background(false));
        }
    }
}

impl Future for Background {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let is_over = &mut |shared: &mut Shared| {
            shared.pass_on_answers();
            shared.has_background = shared.pool.has_unattended();
            !shared.has_background
        };
        if let Some(driver) = &self.driver {
            std::task::ready!(driver.attend(None, cx.waker(), !self.is_on_the_spawner, is_over));
        }
        self.driver = None;
        Poll::Ready(())
    }
}

// A runtime that shuts down drops its futures, which is how `main` ends with a host still open.
impl Drop for Background {
    fn drop(&mut self) {
        let Some(driver) = self.driver.take().filter(|_| self.is_on_the_spawner) else { return };
        let mut here = driver.background(false);
        let mut poll = || Pin::new(&mut here).poll(&mut Context::from_waker(Waker::noop()));
        if driver.is_waiting_for_this_thread() || poll().is_pending() {
            driver.fall_back();
        }
    }
}

impl Future for Runner {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let mut locked = self.driver.lock();
        let Ok(job) = locked.pool.run(&self.job_waker, cx.waker()) else { return Poll::Ready(()) };
        if let Some(job) = job {
            self.driver.poll_job(&mut locked, job);
            self.driver.advance(&mut locked, None);
        }
        Poll::Pending
    }
}

impl Retry {
    pub(super) async fn make(self, driver: Weak<Driver>) {
        loop {
            Delay::new(self.pause).await;
            if driver.upgrade().is_none_or(|driver| self.is_over(&driver)) {
                return;
            }
        }
    }

    /// False if it has to wait for a reload.
    fn is_over(&self, driver: &Arc<Driver>) -> bool {
        if !driver.options.retries.as_ref().is_some_and(|all| all.is_latest(self)) {
            return true;
        }
        let (is_over, wait) = driver.request(|core| core.retry_if_failed(&self.id));
        wait.leave(Effort::InlineJobs);
        is_over
    }
}
