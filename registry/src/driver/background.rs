//! Finishes the work that no caller waits for, and runs hooks side by side on the spawner.

use super::pool::Alarm;
use super::{Driver, Locked, Shared};
use crate::core::{InstanceId, Ticket};
use crate::executor::block_on;
use linkhost_sdk::__private::drop_quietly;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

/// How much of its work a caller does on the spot before it goes.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Effort {
    None,
    /// Its change is visible and announced.
    Chores,
    /// As far as they go without waiting. Only a drop does this, as the program may be about to end.
    Hooks,
}

/// Waits for every call that its caller has left. There is at most one.
struct Substitute {
    /// `None` once there are no such calls.
    driver: Option<Arc<Driver>>,
    is_on_the_spawner: bool,
}

/// Polls one job whenever that wakes.
struct Runner {
    driver: Arc<Driver>,
    alarm: Arc<Alarm>,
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
                let answer = |shared: &mut Shared| shared.collect(ticket);
                let here =
                    || self.attend(Some(ticket), Waker::noop(), true, answer).map(drop_quietly);
                if locked.unlocked(here).is_ready() {
                    return;
                }
            }
            Effort::Chores | Effort::Hooks => self.advance(&mut locked, None),
        }
        if let Some(problems) = locked.collect(ticket) {
            return locked.core.throw_away(problems);
        }
        locked.pool.leave(ticket, asker);
        if !std::mem::replace(&mut locked.has_substitute, true) {
            drop(locked);
            match executor.has_spawner() {
                true => self.spawn(self.substitute(true)),
                false => self.fall_back(),
            }
        }
    }

    pub(super) fn spawn_runner(self: &Arc<Self>, alarm: Arc<Alarm>) {
        self.spawn(Runner { driver: Arc::clone(self), alarm });
    }

    pub(super) fn spawn(&self, work: impl Future<Output = ()> + Send + 'static) {
        let spawned = self.options.executor.spawn(Box::pin(work), &self.fallback);
        spawned.unwrap_or_else(|problem| self.subscribers.remember(problem));
    }

    fn substitute(self: &Arc<Self>, is_on_the_spawner: bool) -> Substitute {
        Substitute { driver: Some(Arc::clone(self)), is_on_the_spawner }
    }

    fn fall_back(self: &Arc<Self>) {
        if self.fallback.spawn(Box::pin(self.substitute(false))).is_err() {
            block_on(self.substitute(false));
        }
    }
}

impl Future for Substitute {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let is_over = |shared: &mut Shared| {
            shared.pass_on_answers();
            shared.has_substitute = shared.pool.has_unattended();
            (!shared.has_substitute).then_some(())
        };
        if let Some(driver) = &self.driver {
            std::task::ready!(driver.attend(None, cx.waker(), !self.is_on_the_spawner, is_over));
        }
        self.driver = None;
        Poll::Ready(())
    }
}

// A runtime that shuts down drops its futures, which is how `main` ends with a host still open.
impl Drop for Substitute {
    fn drop(&mut self) {
        let Some(driver) = self.driver.take().filter(|_| self.is_on_the_spawner) else { return };
        let mut here = driver.substitute(false);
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
        let Ok(job) = locked.pool.run(&self.alarm, cx.waker()) else { return Poll::Ready(()) };
        if let Some(job) = job {
            self.driver.poll_job(&mut locked, job);
            self.driver.advance(&mut locked, None);
        }
        Poll::Pending
    }
}
