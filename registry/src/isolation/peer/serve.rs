//! Serving the other process's calls on one lane.

use super::connection::{Peer, ROOT};
use super::on_behalf::OnBehalfOf;
use crate::isolation::frame::{Failure, Frame, Kind};
use crate::isolation::lane::Lane;
use futures_lite::future;
use linkhost_sdk::__private::{Cancellation, Outgoing, Reply, catch, lock};
use linkhost_sdk::{Code, Problem};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::Poll;
use std::time::Instant;

impl Peer {
    pub(super) fn serve_lane(self: &Arc<Self>, mut lane: Lane, cancellation: &Arc<Cancellation>) {
        cancellation.adopt();
        loop {
            let frame = match lane.receive(self.limits.frame_bytes) {
                Ok(frame) => frame,
                Err(Failure::Invalid(problem)) => return self.hang_up(problem),
                Err(Failure::Closed | Failure::TimedOut) => return,
            };
            let reply = match frame.kind {
                Kind::Call => self.reply_to(frame, cancellation),
                Kind::CallForStep => {
                    OnBehalfOf::DistantStep.run(|| self.reply_to(frame, cancellation))
                }
                Kind::Flush => Frame::bare(Kind::Reply, ROOT),
                Kind::Notify => {
                    *lock(&self.one_way_since) = Some(Instant::now());
                    self.serve_one_way(frame, cancellation);
                    *lock(&self.one_way_since) = None;
                    continue;
                }
                Kind::Release => {
                    self.release(frame.target);
                    continue;
                }
                Kind::Reply | Kind::Failure => {
                    return self
                        .hang_up(Problem::new(Code::MalformedFrame, "a reply came to no call"));
                }
            };
            if lane.send(&reply).is_err() {
                return reply.objects.iter().for_each(|&unsent| self.release(unsent));
            }
        }
    }

    fn reply_to(self: &Arc<Self>, call: Frame, cancellation: &Cancellation) -> Frame {
        let pack = |kind, message| self.pack(kind, ROOT, "", message);
        let failure = |problem: Problem| pack(Kind::Failure, Outgoing::of(&problem)?);
        let reply = self.serve(call, cancellation).and_then(|message| pack(Kind::Reply, message));
        // A problem may itself be too large, and then that is the problem.
        reply.or_else(failure).or_else(failure).unwrap_or_else(|_| Frame::bare(Kind::Failure, ROOT))
    }

    fn serve_one_way(self: &Arc<Self>, call: Frame, cancellation: &Cancellation) {
        let method = call.method.clone();
        let error = self
            .serve(call, cancellation)
            .and_then(|reply| self.unpack(&[], reply.bytes, None).error_text());
        match error {
            Ok(None) => {}
            Ok(Some(text)) => (self.report)(Problem::new(
                Code::HookFailed,
                format!("the one-way call `{method}` failed: {text}"),
            )),
            Err(problem) => (self.report)(problem),
        }
    }

    fn serve(self: &Arc<Self>, call: Frame, cancellation: &Cancellation) -> Reply {
        let arguments = self.unpack(&call.objects, call.payload, None);
        let object = self
            .object(call.target)
            .ok_or_else(|| Problem::new(Code::StaleHandle, "the object has been released"))?;
        let wait = |work: Pin<Box<dyn Future<Output = Reply> + '_>>| {
            let cancelled = future::poll_fn(|cx| {
                let waker = cx.waker().clone();
                cancellation.on_cancel(|| waker.wake());
                if cancellation.is_cancelled() {
                    Poll::Ready(Err(cancelled()))
                } else {
                    Poll::Pending
                }
            });
            let mut reply = None;
            (self.executor)(pin!(async { reply = Some(future::or(work, cancelled).await) }));
            reply.unwrap_or_else(|| Err(self::cancelled()))
        };
        catch(format_args!("`{}`", call.method), || {
            let (object, arguments) = (object, arguments);
            object.serve(&call.method, &arguments, &wait)
        })?
    }
}

fn cancelled() -> Problem {
    Problem::new(Code::Cancelled, "the call was cancelled")
}
