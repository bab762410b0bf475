//! Making one call to the other process, and telling why it failed.

use super::connection::{MAX_CALLS, Peer, out_of_resources};
use crate::isolation::chain::Chain;
use crate::isolation::frame::{Failure, Frame};
use crate::isolation::lane::Lane;
use crate::isolation::system::{Signal, Socket};
use crate::runtime::limit::within;
use async_lock::{Semaphore, SemaphoreGuardArc};
use futures_lite::future;
use linkhost_sdk::__private::{Cancellation, lock};
use linkhost_sdk::{Code, Problem};
use std::sync::Arc;
use std::task::Poll;
use std::time::{Duration, Instant};

/// How long the other side gets to answer a cancellation, or to turn out to be dead.
pub(super) const GRACE: Duration = Duration::from_secs(1);
const MAX_IDLE_LANES: usize = 4;

impl Peer {
    /// Each chain has permits of its own, so a call never waits for those that it is nested in.
    pub(super) async fn permit(
        &self,
        chain: Chain,
        name: &str,
        cancellation: Option<&Arc<Cancellation>>,
    ) -> Result<SemaphoreGuardArc, Problem> {
        let permits = {
            let mut pools = lock(&self.permits);
            if !pools.contains_key(&chain) {
                pools.retain(|_, pool| Arc::strong_count(pool) > 1);
            }
            Arc::clone(pools.entry(chain).or_insert_with(|| Arc::new(Semaphore::new(MAX_CALLS))))
        };
        self.wait_to_send(name, cancellation, permits.acquire_arc()).await
    }

    /// Waits for a call's `turn`, until the call is late or cancelled.
    pub(super) async fn wait_to_send<T>(
        &self,
        name: &str,
        cancellation: Option<&Arc<Cancellation>>,
        turn: impl Future<Output = T>,
    ) -> Result<T, Problem> {
        let turn = within(self.limits.call_time, unless_cancelled(cancellation, turn));
        turn.await.ok_or_else(|| too_busy(name))?
    }

    /// Sends a call and waits for its reply, on a lane that it has to itself.
    pub(super) fn exchange(
        self: &Arc<Self>,
        make: impl FnOnce() -> Result<Frame, Problem>,
        cancellation: Option<&Arc<Cancellation>>,
    ) -> Result<Frame, Problem> {
        let idle = lock(&self.idle_lanes).pop();
        let mut lane = match idle {
            Some(lane) => lane,
            None => self.open_lane(self.next_number()).map_err(|why| self.explain_opening(why))?,
        };
        let call = make()?;
        let reaction = cancellation.map(|cancellation| {
            let (peer, number, socket) = (Arc::clone(self), lane.number, Arc::clone(lane.socket()));
            cancellation.on_cancel(move || peer.cancel(number, &socket))
        });
        let deadline = self.deadline();
        let sent = lane.send(&call, self.write_deadline());
        let was_sent = sent.is_ok();
        let reply = sent.and_then(|()| lane.receive(self.limits.frame_bytes, deadline));
        let was_cancelled = reaction.is_some_and(|reaction| !reaction.withdraw());
        let what = || format!("`{}`", call.name());
        match reply {
            Ok(reply) => {
                let mut idle = lock(&self.idle_lanes);
                // A lane that was cancelled stays so, and is closed.
                if !was_cancelled && idle.len() < MAX_IDLE_LANES && self.cause_of_end().is_none() {
                    idle.push(lane);
                }
                Ok(reply)
            }
            Err(Failure::Closed) if was_cancelled && self.is_worker => Err(cancelled()),
            Err(Failure::TimedOut) if was_sent && self.gives_way(&mut lane) => {
                Err(self.timed_out(&what()))
            }
            Err(failure) => Err(self.explain(failure, &what())),
        }
    }

    /// A host waits on, to find out whether the worker hangs. A worker has no such duty, and must
    /// get free at once, or it would be taken to hang itself.
    fn cancel(self: &Arc<Self>, lane: u64, socket: &Socket) {
        if self.is_worker {
            socket.stop_reading();
        }
        self.signal(Signal::Cancel(lane));
    }

    /// Cancels a call that is late. Whether that is the end of it.
    fn gives_way(self: &Arc<Self>, lane: &mut Lane) -> bool {
        self.cancel(lane.number, lane.socket());
        let reply = lane.receive(self.limits.frame_bytes, Some(Instant::now() + GRACE));
        reply.map(|reply| self.unpack(&reply.objects, reply.payload, None)).is_ok()
            || self.is_worker
    }

    pub(super) fn timed_out(&self, what: &str) -> Problem {
        Problem::new(
            Code::TimedOut,
            format!("{what} did not finish within {:?}", self.limits.call_time),
        )
        .with_fix("raise `Limits::call_time`, if it is meant to take so long")
    }

    /// The problem for a lane that has failed, after which the connection is of no more use.
    pub(super) fn explain(&self, failure: Failure, what: &str) -> Problem {
        let problem = match failure {
            Failure::TimedOut => self.timed_out(what).prefixed("the worker hung, and was killed"),
            Failure::Invalid(problem) => problem,
            Failure::Closed => match self.wait_for_end(GRACE) {
                Some(cause) => return cause.clone(),
                None => {
                    Problem::new(Code::MalformedFrame, format!("the channel of {what} was closed"))
                }
            },
        };
        self.hang_up(problem.clone());
        // The caller's next call must find the worker down, and not merely doomed.
        self.wait_for_end(GRACE).cloned().unwrap_or(problem)
    }

    /// Gives a lane that a thread of the other process has begun to serve.
    pub(super) fn open_lane(&self, number: u64) -> Result<Lane, Failure> {
        let (own, other) =
            self.control.pair().map_err(|error| Failure::Invalid(out_of_resources(error)))?;
        let mut lane = self.adopt(number, own);
        let _kept = self.control.hand_over(number, other, self.write_deadline())?;
        lane.receive(self.limits.frame_bytes, self.deadline())?;
        Ok(lane)
    }

    /// Nothing was sent, so unless the worker hangs, the connection is as good as it was.
    pub(super) fn explain_opening(&self, failure: Failure) -> Problem {
        match failure {
            Failure::TimedOut if self.is_worker => self.timed_out("a call"),
            Failure::TimedOut => self.explain(failure, "a call"),
            Failure::Invalid(problem) => problem,
            Failure::Closed => self.wait_for_end(GRACE).cloned().unwrap_or_else(|| {
                Problem::new(Code::WorkerUnavailable, "the other process has no room for a call")
                    .with_fix("make fewer calls at once, or raise its limits on files and threads")
            }),
        }
    }
}

fn too_busy(name: &str) -> Problem {
    Problem::new(
        Code::TimedOut,
        format!("`{name}` was not sent, as too many calls were in progress"),
    )
}

pub(super) fn cancelled() -> Problem {
    Problem::new(Code::Cancelled, "the call was cancelled")
}

pub(super) async fn unless_cancelled<T>(
    cancellation: Option<&Arc<Cancellation>>,
    work: impl Future<Output = T>,
) -> Result<T, Problem> {
    let mut wake_up = None;
    let given_up = future::poll_fn(|cx| {
        let Some(cancellation) = cancellation else { return Poll::Pending };
        let waker = cx.waker().clone();
        wake_up.replace(cancellation.on_cancel(|| waker.wake()));
        if cancellation.is_cancelled() { Poll::Ready(Err(cancelled())) } else { Poll::Pending }
    });
    future::or(async { Ok(work.await) }, given_up).await
}
