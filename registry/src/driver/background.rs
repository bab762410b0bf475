//! Finishes the work that no caller waits for, and runs hooks side by side on the spawner.

use super::pool::{Alarm, Moment};
use super::{Driver, Locked};
use crate::core::{InstanceId, Ticket};
use crate::executor::{Delay, block_on};
use linkhost_sdk::__private::{BoxFuture, drop_quietly};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

/// The fallback thread has no runtime, so it leaves a job to its caller for this long.
const NEGLECT: Duration = Duration::from_millis(250);

/// Waits for a call in the place of its caller.
struct Substitute {
    driver: Arc<Driver>,
    /// `None` once it is answered.
    ticket: Option<Ticket>,
    /// On the fallback thread: the time until the next look at others' jobs, and the last two looks.
    looks: Option<(Delay, [Moment; 2])>,
}

/// Polls one job whenever that wakes.
struct Runner {
    driver: Arc<Driver>,
    /// `None` once the job has ended.
    alarm: Option<Arc<Alarm>>,
}

impl Driver {
    /// The call's caller has gone. As much of its work as can be is done on the spot.
    pub(super) fn leave(
        self: &Arc<Self>,
        mut locked: Locked<'_>,
        ticket: Ticket,
        asker: Option<InstanceId>,
    ) {
        locked.core.let_stand(ticket);
        let is_free = !self.is_waiting_for_this_thread();
        // Even if this call has nothing left to do, taking it back may have freed another's step.
        match is_free {
            true => self.advance(&mut locked, None),
            false => locked.pool.wake_all(),
        }
        if let Some(problems) = locked.collect(ticket) {
            return locked.unlocked(|| drop_quietly(problems));
        }
        locked.pool.leave(ticket, asker);
        drop(locked);
        let executor = &self.options.executor;
        if is_free && executor.works_anywhere() && self.attend_here(ticket) {
            return;
        }
        match executor.has_spawner() {
            true => self.spawn(Substitute {
                driver: Arc::clone(self),
                ticket: Some(ticket),
                looks: None,
            }),
            false => self.fall_back(ticket),
        }
    }

    pub(super) fn spawn_runner(self: &Arc<Self>, alarm: Arc<Alarm>) {
        self.spawn(Runner { driver: Arc::clone(self), alarm: Some(alarm) });
    }

    fn spawn(&self, work: impl Future<Output = ()> + Send + 'static) {
        let spawned = self.options.executor.spawn(Box::pin(work), &self.fallback);
        spawned.unwrap_or_else(|problem| self.subscribers.remember(problem));
    }

    /// Whether that was enough.
    fn attend_here(self: &Arc<Self>, ticket: Ticket) -> bool {
        self.attend(ticket, Waker::noop(), 0, None).map(drop_quietly).is_ready()
    }

    fn fall_back(self: &Arc<Self>, ticket: Ticket) {
        let substitute = || -> BoxFuture<'static, ()> {
            let looks = Some((Delay::new(NEGLECT), [0; 2]));
            Box::pin(Substitute { driver: Arc::clone(self), ticket: Some(ticket), looks })
        };
        if self.fallback.spawn(substitute()).is_err() {
            block_on(substitute());
        }
    }
}

impl Future for Substitute {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Self { driver, ticket, looks } = &mut *self;
        let mut neglected_before = Moment::MAX;
        if let Some((delay, looks)) = looks {
            while Pin::new(&mut *delay).poll(cx).is_ready() {
                delay.reset(NEGLECT);
                *looks = [looks[1], driver.lock().pool.now()];
            }
            neglected_before = looks[0];
        }
        if let Some(open) = *ticket {
            drop_quietly(std::task::ready!(driver.attend(
                open,
                cx.waker(),
                neglected_before,
                None
            )));
        }
        *ticket = None;
        Poll::Ready(())
    }
}

// A runtime that shuts down drops its futures, which is how `main` ends with a host still open.
impl Drop for Substitute {
    fn drop(&mut self) {
        let Some(ticket) = self.ticket.filter(|_| self.looks.is_none()) else { return };
        if self.driver.is_waiting_for_this_thread() || !self.driver.attend_here(ticket) {
            self.driver.fall_back(ticket);
        }
    }
}

impl Future for Runner {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Self { driver, alarm } = &mut *self;
        let mut locked = driver.lock();
        match alarm.as_ref().map_or(Err(()), |alarm| locked.pool.run(alarm, cx.waker())) {
            Ok(Some(job)) => {
                driver.poll_job(&mut locked, job);
                driver.advance(&mut locked, None);
                Poll::Pending
            }
            Ok(None) => Poll::Pending,
            Err(()) => {
                *alarm = None;
                Poll::Ready(())
            }
        }
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        if self.alarm.is_some() {
            let mut locked = self.driver.lock();
            locked.pool.has_runners = false;
            locked.pool.wake_all();
        }
    }
}
