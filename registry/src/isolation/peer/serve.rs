//! Serving the other process's calls on one lane.

use super::call::cancelled;
use super::connection::{Peer, ROOT};
use crate::isolation::frame::{Failure, Frame, Kind, name_of};
use crate::isolation::lane::Lane;
use futures_lite::future;
use linkhost_sdk::__private::{Cancellation, Outgoing, Reply, Served, catch, drop_quietly};
use linkhost_sdk::{Code, Problem};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::Poll;

impl Peer {
    pub(super) fn serve_lane(
        self: &Arc<Self>,
        mut lane: Lane,
        cancellation: &Arc<Cancellation>,
    ) -> Result<(), Failure> {
        lane.send(&Frame::bare(Kind::Reply, ROOT), None)?;
        loop {
            let call = lane.receive(self.limits.frame_bytes, None)?;
            if call.kind != Kind::Call {
                return Err(call.out_of_place());
            }
            let (chain, object) = (call.chain, self.object(call.target));
            let reply = self.pack_reply(chain.run(|| self.serve(object, call, cancellation)));
            lane.send(&reply, self.write_deadline()).inspect_err(|_| self.take_back(&reply))?;
        }
    }

    pub(super) fn pack_reply(&self, reply: Reply) -> Frame {
        let pack = |kind, message| self.pack(kind, ROOT, "", message);
        let failure = |problem: Problem| pack(Kind::Failure, Outgoing::of(&problem)?);
        let reply = reply.and_then(|message| pack(Kind::Reply, message));
        // A problem may itself be too large, and then that is the problem.
        reply.or_else(failure).or_else(failure).unwrap_or_else(|_| Frame::bare(Kind::Failure, ROOT))
    }

    /// Stops serving the objects of a frame that could not be sent.
    pub(super) fn take_back(&self, unsent: &Frame) {
        unsent.objects.iter().for_each(|object| drop_quietly(self.withdraw(object.id)));
    }

    pub(super) fn serve(
        self: &Arc<Self>,
        object: Option<Arc<dyn Served>>,
        call: Frame,
        cancellation: &Arc<Cancellation>,
    ) -> Reply {
        let arguments = self.unpack(&call.objects, call.payload, None);
        let object = object
            .ok_or_else(|| Problem::new(Code::StaleHandle, "the object has been released"))?;
        let wait = |work: Pin<Box<dyn Future<Output = Reply> + '_>>| {
            let mut wake_up = None;
            let cancellation = future::poll_fn(|cx| {
                let waker = cx.waker().clone();
                wake_up.replace(cancellation.on_cancel(|| waker.wake()));
                if cancellation.is_cancelled() {
                    Poll::Ready(Err(cancelled()))
                } else {
                    Poll::Pending
                }
            });
            let mut reply = None;
            (self.executor)(pin!(async { reply = Some(future::or(work, cancellation).await) }));
            reply.unwrap_or_else(|| Err(cancelled()))
        };
        cancellation.run(|| {
            catch(format_args!("`{}`", name_of(&call.method)), || {
                let (object, arguments) = (object, arguments);
                object.serve(&call.method, &arguments, &wait)
            })?
        })
    }
}
