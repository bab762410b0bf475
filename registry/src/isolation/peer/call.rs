//! Calling an object of the other process.

use super::connection::{Peer, ROOT, out_of_resources};
use super::on_behalf::OnBehalfOf;
use crate::isolation::control::Signal;
use crate::isolation::frame::{Failure, Frame, Kind};
use crate::isolation::lane::Lane;
use async_lock::{OnceCell, SemaphoreGuardArc};
use futures_lite::future;
use futures_timer::Delay;
use linkhost_sdk::__private::{
    BoxFuture, Buffer, Cancellation, Endpoint, Incoming, Outgoing, lock,
};
use linkhost_sdk::{Code, Manifest, Problem};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// How long the other side gets to answer a cancellation, or to turn out to be dead.
const GRACE: Duration = Duration::from_secs(1);
const MAX_IDLE_LANES: usize = 4;

/// An object of the other process, which is released when this is dropped.
struct Import {
    peer: Arc<Peer>,
    id: u64,
    /// The extension to name in problems.
    owner: Option<Manifest>,
}

impl Peer {
    pub(in crate::isolation) fn root(
        self: &Arc<Self>,
        owner: Option<&Manifest>,
    ) -> Arc<dyn Endpoint> {
        self.import(ROOT, owner)
    }

    fn import(self: &Arc<Self>, id: u64, owner: Option<&Manifest>) -> Arc<dyn Endpoint> {
        Arc::new(Import { peer: Arc::clone(self), id, owner: owner.cloned() })
    }

    /// Takes hold of a frame's objects, so that they are released even if it is never decoded.
    pub(super) fn unpack(
        self: &Arc<Self>,
        objects: &[u64],
        bytes: Buffer,
        owner: Option<&Manifest>,
    ) -> Incoming {
        Incoming { bytes, objects: objects.iter().map(|&id| self.import(id, owner)).collect() }
    }

    /// Returns once every one-way call so far has been served.
    pub(in crate::isolation) fn flush(&self) -> Result<(), Problem> {
        // The lane is not locked during the wait, as serving those calls may release a handle here.
        let Some(socket) = lock(&self.one_way_lane).as_ref().map(|lane| Arc::clone(lane.socket()))
        else {
            return Ok(());
        };
        self.send_one_way(&Frame::bare(Kind::Flush, ROOT))?;
        Frame::read(&mut &*socket, self.limits.frame_bytes)
            .map(drop)
            .map_err(|failure| self.explain(failure, "a one-way call"))
    }

    pub(in crate::isolation) async fn flush_async(self: &Arc<Self>) -> Result<(), Problem> {
        let peer = Arc::clone(self);
        on_thread(move || peer.flush()).await
    }

    fn send_one_way(&self, frame: &Frame) -> Result<(), Problem> {
        let sent = match &mut *lock(&self.one_way_lane) {
            Some(lane) => Ok(lane.send(frame)),
            none => self.open_lane().map(|lane| none.insert(lane).send(frame)),
        };
        sent.map_err(|error| self.explain_opening(error))?
            .map_err(|failure| self.explain(failure, "a one-way call"))
    }

    /// Never waits: the one-way lane may be full of calls that wait for this very thread.
    fn send_release(self: &Arc<Self>, id: u64) {
        let mut releases = lock(&self.releases);
        releases.push_back(id);
        if releases.len() > 1 {
            return;
        }
        let peer = Arc::clone(self);
        let send_all = move || {
            let mut next = Some(id);
            while let Some(id) = next {
                // If this fails the other process is gone, and the object with it.
                peer.send_one_way(&Frame::bare(Kind::Release, id)).ok();
                let mut releases = lock(&peer.releases);
                releases.pop_front();
                next = releases.front().copied();
            }
        };
        if let Err(error) =
            std::thread::Builder::new().name("linkhost-release".to_owned()).spawn(send_all)
        {
            self.hang_up(out_of_resources(error));
        }
    }

    async fn permit(&self, method: &str) -> Result<SemaphoreGuardArc, Problem> {
        let too_busy = async {
            Delay::new(self.limits.call_time).await;
            Err(Problem::new(
                Code::TimedOut,
                format!("`{method}` was not sent, as too many calls were in progress"),
            ))
        };
        future::or(async { Ok(self.permits.acquire_arc().await) }, too_busy).await
    }

    /// Sends a call and waits for its reply, on a lane that it has to itself.
    fn exchange(
        self: &Arc<Self>,
        make: impl FnOnce() -> Result<Frame, Problem>,
        cancellation: Option<&Cancellation>,
    ) -> Result<Frame, Problem> {
        let idle = lock(&self.idle_lanes).pop();
        let mut lane = idle
            .map_or_else(|| self.open_lane(), Ok)
            .map_err(|error| self.explain_opening(error))?;
        let call = make()?;
        if let Some(cancellation) = cancellation {
            let (peer, number) = (Arc::clone(self), lane.number);
            cancellation.on_cancel(move || peer.cancel(number));
        }
        let sent = lane.send(&call);
        let was_sent = sent.is_ok();
        let reply = sent.and_then(|()| lane.receive(self.limits.frame_bytes));
        // A lane that was cancelled stays so, and is closed.
        let is_reusable = cancellation.is_none_or(Cancellation::withdraw_reaction);
        match reply {
            Ok(reply) => {
                let mut idle = lock(&self.idle_lanes);
                if is_reusable && idle.len() < MAX_IDLE_LANES && self.cause_of_end().is_none() {
                    idle.push(lane);
                }
                Ok(reply)
            }
            Err(Failure::TimedOut) if was_sent && self.gives_way(&mut lane) => {
                Err(self.timed_out(&format!("`{}`", call.method)))
            }
            Err(failure) => Err(self.explain(failure, &format!("`{}`", call.method))),
        }
    }

    fn cancel(&self, lane: u64) {
        // If this fails the other side is gone, and the call learns that from its own lane.
        self.signal(Signal { lane, socket: None }).ok();
    }

    /// Cancels a call that is late. Whether the callee then ends it.
    fn gives_way(self: &Arc<Self>, lane: &mut Lane) -> bool {
        self.cancel(lane.number);
        let reply = lane
            .socket()
            .set_read_timeout(Some(GRACE))
            .ok()
            .and_then(|()| lane.receive(self.limits.frame_bytes).ok());
        // A worker never gives up on its host, however slow that is.
        reply.map(|reply| self.unpack(&reply.objects, reply.payload, None)).is_some()
            || self.is_worker
    }

    fn timed_out(&self, what: &str) -> Problem {
        Problem::new(
            Code::TimedOut,
            format!("{what} did not finish within {:?}", self.limits.call_time),
        )
        .with_fix("raise `Limits::call_time`, if it is meant to take so long")
    }

    pub(super) fn hung(&self, what: &str) -> Problem {
        self.timed_out(what).prefixed("the worker hung, and was killed")
    }

    /// The problem for a lane that has failed, after which the connection is of no more use.
    fn explain(&self, failure: Failure, what: &str) -> Problem {
        let problem = match failure {
            Failure::TimedOut => self.hung(what),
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

    fn explain_opening(&self, error: std::io::Error) -> Problem {
        use std::io::ErrorKind::{BrokenPipe, ConnectionReset, WouldBlock};
        match error.kind() {
            BrokenPipe | ConnectionReset | WouldBlock => self.explain(error.into(), "a call"),
            _ => out_of_resources(error),
        }
    }
}

impl Import {
    fn check_fresh(&self) -> Result<(), Problem> {
        self.peer.cause_of_end().map_or(Ok(()), |cause| {
            Err(Problem::new(Code::StaleHandle, "the process that held this object has ended")
                .with_fix("ask for a new handle")
                .because(cause.clone()))
        })
    }

    fn perform(
        &self,
        kind: Kind,
        method: &'static str,
        arguments: Outgoing,
        cancellation: Option<&Cancellation>,
    ) -> Result<Incoming, Problem> {
        self.check_fresh()?;
        let reply = self
            .peer
            .exchange(|| self.peer.pack(kind, self.id, method, arguments), cancellation)?;
        let message = self.peer.unpack(&reply.objects, reply.payload, self.owner.as_ref());
        if reply.kind == Kind::Reply { Ok(message) } else { Err(message.read(0)?) }
    }

    fn own(&self, problem: Problem) -> Problem {
        problem.about_any(self.owner.as_ref())
    }
}

impl Endpoint for Import {
    fn call(&self, method: &'static str, arguments: Outgoing) -> Result<Incoming, Problem> {
        let permit = self
            .peer
            .permits
            .try_acquire_arc()
            .map_or_else(|| future::block_on(self.peer.permit(method)), Ok);
        permit
            .and_then(|_permit| self.perform(kind_of_call(), method, arguments, None))
            .map_err(|problem| self.own(problem))
    }

    /// Makes the blocking call on a thread of its own, so that it works on any executor.
    fn call_async(
        self: Arc<Self>,
        method: &'static str,
        arguments: Outgoing,
    ) -> BoxFuture<'static, Result<Incoming, Problem>> {
        Box::pin(async move {
            let (this, kind) = (Arc::clone(&self), kind_of_call());
            let call = async {
                let permit = self.peer.permit(method).await?;
                let guard = CancelOnDrop(Arc::default());
                let cancellation = Arc::clone(&guard.0);
                on_thread(move || {
                    let _permit = permit;
                    this.perform(kind, method, arguments, Some(&cancellation))
                })
                .await
            };
            call.await.map_err(|problem| self.own(problem))
        })
    }

    fn notify(&self, method: &'static str, arguments: Outgoing) -> Result<(), Problem> {
        let frame = self
            .check_fresh()
            .and_then(|()| self.peer.pack(Kind::Notify, self.id, method, arguments));
        frame.and_then(|frame| self.peer.send_one_way(&frame)).map_err(|problem| self.own(problem))
    }
}

impl Drop for Import {
    fn drop(&mut self) {
        if self.id != ROOT && self.peer.cause_of_end().is_none() {
            self.peer.send_release(self.id);
        }
    }
}

fn kind_of_call() -> Kind {
    if OnBehalfOf::current() == OnBehalfOf::Anyone { Kind::Call } else { Kind::CallForStep }
}

struct CancelOnDrop(Arc<Cancellation>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

async fn on_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    let outcome = Arc::new(OnceCell::new());
    let sender = Arc::clone(&outcome);
    let thread = std::thread::Builder::new().name("linkhost-call".to_owned());
    thread
        .spawn(move || drop(sender.set_blocking(Mutex::new(Some(work())))))
        .map_err(out_of_resources)?;
    lock(outcome.wait().await).take().expect("only this future takes the result")
}
