//! Making a request, and waiting for its work.

use super::pool::{Find, Moment};
use super::{Driver, Locked, Shared};
use crate::core::{Core, InstanceId, Ticket};
use crate::inside::{self, Role};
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
    Leaves,
    /// A context's call, which those hooks may be waiting for. It leaves unless the instance has
    /// left so many already.
    LeavesUpTo(usize, InstanceId),
}

impl Driver {
    /// Changes facts at once. The work that follows is done by polling or dropping the `Wait`.
    pub(crate) fn request<T>(
        self: &Arc<Self>,
        change: impl FnOnce(&mut Core) -> T,
    ) -> (T, Wait<'_>) {
        let outer = inside::call_of(self.id);
        let mut locked = self.lock();
        let (result, ticket) = locked.core.request(outer.map(|(ticket, _)| ticket), change);
        match outer {
            Some((_, Role::FacetFunction)) => locked.has_meddled = true,
            // No poll ends on this thread, after which the chores would be done.
            Some((_, Role::Distant)) => locked.pool.wake_all(),
            _ => {}
        }
        (
            result,
            Wait { driver: self, ticket, can_wait: outer.is_none(), patience: Patience::Waits },
        )
    }

    /// Whether the host is waiting for the code on this thread, which so cannot wait for the host.
    pub(crate) fn is_waiting_for_this_thread(&self) -> bool {
        inside::call_of(self.id).is_some()
    }

    /// Does a call's work as far as that goes without waiting. No job is polled twice, so one that
    /// yields gives way to the executor's other tasks.
    pub(super) fn attend(
        self: &Arc<Self>,
        ticket: Ticket,
        waker: &Waker,
        neglected_before: Moment,
        patience: Option<Patience>,
    ) -> Poll<Option<Vec<Problem>>> {
        self.options.executor.enter(|| {
            let mut locked = self.lock();
            let round = locked.pool.now();
            loop {
                self.advance(&mut locked, Some(ticket));
                if let Some(problems) = locked.collect(ticket) {
                    return Poll::Ready(Some(problems));
                }
                if patience.is_some_and(|patience| locked.must_leave(ticket, patience)) {
                    return Poll::Ready(None);
                }
                let is_impatient = !matches!(patience, None | Some(Patience::Waits));
                match locked.pool.find(ticket, round, neglected_before) {
                    Find::Job(job) => self.poll_job(&mut locked, job),
                    found => {
                        locked.pool.sleep(ticket, waker, is_impatient);
                        if matches!(found, Find::Later) {
                            locked.pool.wake(ticket);
                        }
                        return Poll::Pending;
                    }
                }
            }
        })
    }
}

impl Locked<'_> {
    pub(super) fn collect(&mut self, ticket: Ticket) -> Option<Vec<Problem>> {
        self.core.collect(ticket).inspect(|_| self.pool.forget(ticket))
    }
}

impl Shared {
    fn must_leave(&self, ticket: Ticket, patience: Patience) -> bool {
        inside::is_any_of(&self.awaited)
            || match patience {
                Patience::Waits => false,
                Patience::Leaves => self.pool.is_behind_others(ticket, None),
                Patience::LeavesUpTo(_, asker) if self.core.is_unloading(asker) => true,
                Patience::LeavesUpTo(lead, asker) => {
                    self.pool.is_behind_others(ticket, Some(asker))
                        && self.pool.lead_of(asker) < lead
                }
            }
    }
}

impl Wait<'_> {
    pub(crate) fn with(mut self, patience: Patience) -> Self {
        self.patience = patience;
        self
    }

    /// Puts off the work, and the subscribers that hear of it, until the result is called.
    #[cfg_attr(not(feature = "isolation"), expect(dead_code))]
    pub(crate) fn postpone(mut self) -> impl FnOnce() + Send + use<> {
        let (driver, ticket) = (Arc::clone(self.driver), self.ticket.take());
        move || ticket.into_iter().for_each(|ticket| driver.leave(driver.lock(), ticket, None))
    }
}

impl Future for Wait<'_> {
    type Output = Option<Vec<Problem>>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let (Some(ticket), driver) = (self.ticket, self.driver) else { return Poll::Ready(None) };
        let answer = match self.can_wait && !driver.is_waiting_for_this_thread() {
            true => std::task::ready!(driver.attend(
                ticket,
                cx.waker(),
                Moment::MAX,
                Some(self.patience)
            )),
            false => None,
        };
        self.ticket = None;
        if answer.is_none() {
            let asker =
                if let Patience::LeavesUpTo(_, asker) = self.patience { Some(asker) } else { None };
            driver.leave(driver.lock(), ticket, asker);
        }
        Poll::Ready(answer)
    }
}

impl Drop for Wait<'_> {
    fn drop(&mut self) {
        if let Some(ticket) = self.ticket {
            let mut locked = self.driver.lock();
            locked.core.take_back(ticket);
            self.driver.leave(locked, ticket, None);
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
