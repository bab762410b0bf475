//! Serving the other process's calls on one lane.

use super::call::{cancelled, unless_cancelled};
use super::connection::{Peer, ROOT};
use crate::isolation::frame::{Failure, Frame, Kind, name_of};
use crate::isolation::lane::Lane;
use linkhost_sdk::__private::{
    Cancellation, Incoming, Outgoing, Reply, Served, catch, drop_quietly,
};
use linkhost_sdk::{Code, Problem};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::{io, thread};

/// As much as a main thread has, so that code which works in process does not overflow here.
const STACK_BYTES: usize = 8 << 20;

pub(super) struct Request {
    object: Option<Arc<dyn Served>>,
    pub(super) method: String,
    arguments: Incoming,
}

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
            let (chain, request) = (call.chain, self.take_in(call));
            let reply = self.pack_reply(chain.run(|| self.serve(request, cancellation)));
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

    /// Takes hold of all that a call refers to, which a release or the end could take away.
    pub(super) fn take_in(self: &Arc<Self>, call: Frame) -> Request {
        let arguments = self.unpack(&call.objects, call.payload, None);
        Request { object: self.object(call.target), method: call.method.into_owned(), arguments }
    }

    pub(super) fn serve(&self, request: Request, cancellation: &Arc<Cancellation>) -> Reply {
        let Request { object, method, arguments } = request;
        let wait = |work: Pin<Box<dyn Future<Output = Reply> + '_>>| {
            let mut reply = None;
            (self.executor)(pin!(async {
                reply =
                    Some(unless_cancelled(Some(cancellation), work).await.and_then(|reply| reply))
            }));
            reply.unwrap_or_else(|| Err(cancelled()))
        };
        cancellation.run(|| {
            catch(format_args!("`{}`", name_of(&method)), || {
                let (object, arguments) = (object, arguments);
                let released = || Problem::new(Code::StaleHandle, "the object has been released");
                object.ok_or_else(released)?.serve(&method, &arguments, &wait)
            })?
        })
    }
}

/// Starts a thread that runs extensions' code.
pub(super) fn spawn_server(serve: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let server = thread::Builder::new().name("linkhost-serve".to_owned()).stack_size(STACK_BYTES);
    server.spawn(serve).map(drop)
}
