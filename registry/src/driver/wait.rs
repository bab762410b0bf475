//! Making a request, and waiting for its work.

use super::background::Effort;
use super::pool::{Attendant, Find};
use super::{Driver, Locked, Shared};
use crate::core::{Core, InstanceId, Ticket};
use crate::runtime::inside::{self, Role};
use linkhost_sdk::{Code, Problem};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

/// Ends when a request's work is done, with what went wrong in its stops and its `on_settings`. It
/// gives `None` if the caller cannot wait, and then the work goes on without it.
///
/// Dropping it takes the request back, as far as that can be done.
pub(crate) struct Wait<'a> {
    driver: &'a Arc<Driver>,
    ticket: Option<Ticket>,
    can_wait: bool,
    patience: Patience,
}

/// What a caller does when its work is queued behind the hooks of others.
#[derive(Clone, Copy)]
pub(crate) enum Patience {
    Waits,
    /// It has what it came for, and leaves once those hooks have to wait for something.
    WhileTheyRun,
    /// A context's call, which those hooks may be waiting for.
    Of(InstanceId),
}

impl Driver {
    /// Changes facts at once. The work that follows is done by polling or dropping the `Wait`.
    pub(crate) fn request<T>(
        self: &Arc<Self>,
        change: impl FnOnce(&mut Core) -> T,
    ) -> (T, Wait<'_>) {
        let (mut change, mut result) = (Some(change), None);
        let wait = self.make_request(&mut |core| result = change.take().map(|change| change(core)));
        (result.expect("a request is made at once"), wait)
    }

    /// The part of a request that is compiled once.
    fn make_request(self: &Arc<Self>, change: &mut dyn FnMut(&mut Core)) -> Wait<'_> {
        let outer = inside::call_of(self.id);
        let mut locked = self.lock();
        let ticket = locked.core.request(outer.map(|(ticket, _)| ticket), change);
        match outer {
            Some((_, Role::FacetFunction)) => locked.has_meddled = true,
            // No poll ends on this thread, after which the inline jobs would be done.
            Some((_, Role::Distant)) => locked.pool.wake_all(),
            _ => {}
        }
        Wait { driver: self, ticket, can_wait: outer.is_none(), patience: Patience::Waits }
    }

    /// Whether the host is waiting for the code on this thread, which so cannot wait for the host.
    pub(crate) fn is_waiting_for_this_thread(&self) -> bool {
        inside::call_of(self.id).is_some()
    }

    /// Does an attendant's work as far as that goes without waiting, or until it `is_answered`.
    /// No job is polled twice, so one that yields gives way to the executor's other tasks.
    pub(super) fn attend(
        self: &Arc<Self>,
        attendant: Attendant,
        waker: &Waker,
        has_no_runtime: bool,
        is_answered: &mut dyn FnMut(&mut Shared) -> bool,
    ) -> Poll<()> {
        self.options.executor.enter(|| {
            let mut locked = self.lock();
            let round = locked.pool.now();
            loop {
                self.advance(&mut locked, attendant);
                if is_answered(&mut locked) {
                    return Poll::Ready(());
                }
                match locked.pool.find(attendant, round, has_no_runtime) {
                    Find::Job(job) => self.poll_job(&mut locked, job),
                    found => {
                        locked.pool.sleep(attendant, waker);
                        if matches!(found, Find::Later) {
                            locked.pool.wake(attendant);
                        }
                        return Poll::Pending;
                    }
                }
            }
        })
    }
}

impl Shared {
    pub(super) fn collect(&mut self, ticket: Ticket) -> Option<Vec<Problem>> {
        self.core.collect(ticket).inspect(|_| self.pool.forget(ticket))
    }

    fn must_leave(&self, ticket: Ticket, patience: Patience) -> bool {
        inside::is_any_of(&self.awaited)
            || match patience {
                Patience::Waits => false,
                Patience::WhileTheyRun => self.pool.is_stalled(ticket),
                Patience::Of(asker) => {
                    self.core.is_unloading(asker) || self.pool.may_be_awaited(ticket, asker)
                }
            }
    }
}

impl Wait<'_> {
    pub(crate) fn with(mut self, patience: Patience) -> Self {
        self.patience = patience;
        self
    }

    /// Lets the request stand, and leaves its work to others.
    pub(super) fn leave(mut self, effort: Effort) {
        let asker = if let Patience::Of(asker) = self.patience { Some(asker) } else { None };
        if let Some(ticket) = self.ticket.take() {
            self.driver.leave(self.driver.lock(), ticket, asker, effort);
        }
    }

    /// Puts off the work, and the subscribers that hear of it, until the result is called.
    #[cfg_attr(not(feature = "isolation"), expect(dead_code))]
    pub(crate) fn postpone(mut self) -> impl FnOnce() + Send + use<> {
        let (driver, ticket) = (Arc::clone(self.driver), self.ticket.take());
        move || {
            ticket.into_iter().for_each(|it| driver.leave(driver.lock(), it, None, Effort::Hooks))
        }
    }
}

impl Future for Wait<'_> {
    type Output = Option<Vec<Problem>>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let (Some(ticket), driver, patience) = (self.ticket, self.driver, self.patience) else {
            return Poll::Ready(None);
        };
        let may_have_a_runtime = !(driver.options.executor.has_spawner() || inside::is_blocking());
        let mut answer = None;
        let is_over = &mut |shared: &mut Shared| {
            answer = shared.collect(ticket);
            let is_over = answer.is_some() || shared.must_leave(ticket, patience);
            if !is_over && may_have_a_runtime {
                shared.pool.bind_to_its_caller(ticket);
            }
            is_over
        };
        if self.can_wait && !driver.is_waiting_for_this_thread() {
            std::task::ready!(driver.attend(Some(ticket), cx.waker(), false, is_over));
        }
        let ticket = self.ticket.take().filter(|_| answer.is_none());
        Wait { ticket, ..*self }.leave(Effort::InlineJobs);
        Poll::Ready(answer)
    }
}

impl Drop for Wait<'_> {
    fn drop(&mut self) {
        if let Some(ticket) = self.ticket {
            let mut locked: Locked<'_> = self.driver.lock();
            locked.core.take_back(ticket);
            self.driver.leave(locked, ticket, None, Effort::Hooks);
        }
    }
}

pub(crate) fn reentrant(what: &str) -> Problem {
    Problem::new(
        Code::Reentrant,
        format!("a hook or subscriber cannot wait for the host to {what}"),
    )
    .with_fix(
        "do it from a task, with `cx.spawn`, or from a thread that the hook does not wait for",
    )
}
