//! Objects of the other process, and how objects pass in and out of frames.

use super::connection::{Peer, ROOT, out_of_resources};
use crate::isolation::chain::Chain;
use crate::isolation::frame::{Frame, Kind, Reference, check_size, name_of};
use async_lock::OnceCell;
use futures_lite::future;
use linkhost_sdk::__private::{
    BoxFuture, Buffer, Cancellation, Endpoint, Incoming, Outgoing, Served, lock,
};
use linkhost_sdk::{Code, Manifest, Problem};
use std::sync::{Arc, Mutex};

/// An object of the other process, which is released when this is dropped.
struct Import {
    peer: Arc<Peer>,
    id: u64,
    /// The extension to name in problems.
    owner: Option<Manifest>,
    original: Option<Arc<dyn Served>>,
}

impl Peer {
    pub(in crate::isolation) fn root(
        self: &Arc<Self>,
        owner: Option<&Manifest>,
    ) -> Arc<dyn Endpoint> {
        self.import(Reference { id: ROOT, original: None }, owner)
    }

    fn import(self: &Arc<Self>, object: Reference, owner: Option<&Manifest>) -> Arc<dyn Endpoint> {
        let original = object.original.and_then(|id| self.object(id.get()));
        Arc::new(Import { peer: Arc::clone(self), id: object.id, owner: owner.cloned(), original })
    }

    /// Makes a frame of a message, and serves the objects in it until they are released.
    pub(super) fn pack(
        &self,
        kind: Kind,
        target: u64,
        method: &'static str,
        Outgoing { bytes, objects }: Outgoing,
    ) -> Result<Frame, Problem> {
        check_size(method.len(), objects.len(), bytes.len(), self.limits.frame_bytes)?;
        // A handle on its way home is served too, which keeps the original alive until it arrives.
        let export = |object: Arc<dyn Served>| {
            let import = object.source().and_then(|source| source.upcast().downcast_ref());
            let theirs = import.filter(|import: &&Import| std::ptr::eq(&*import.peer, self));
            let original = theirs.and_then(|import| import.id.try_into().ok());
            Reference { id: self.export(object), original }
        };
        let objects = objects.into_iter().map(export).collect();
        Ok(Frame { method: method.into(), objects, payload: bytes, ..Frame::bare(kind, target) })
    }

    /// Takes hold of a frame's objects, so that they are released even if it is never decoded.
    pub(super) fn unpack(
        self: &Arc<Self>,
        objects: &[Reference],
        bytes: Buffer,
        owner: Option<&Manifest>,
    ) -> Incoming {
        Incoming { bytes, objects: objects.iter().map(|&one| self.import(one, owner)).collect() }
    }

    pub(super) fn read_reply(
        self: &Arc<Self>,
        reply: Frame,
        owner: Option<&Manifest>,
    ) -> Result<Incoming, Problem> {
        let message = self.unpack(&reply.objects, reply.payload, owner);
        if reply.kind == Kind::Reply { Ok(message) } else { Err(message.read(0)?) }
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
        chain: Chain,
        method: &'static str,
        arguments: Outgoing,
        cancellation: Option<&Arc<Cancellation>>,
    ) -> Result<Incoming, Problem> {
        self.check_fresh()?;
        let make =
            || Ok(Frame { chain, ..self.peer.pack(Kind::Call, self.id, method, arguments)? });
        self.peer.read_reply(self.peer.exchange(make, cancellation)?, self.owner.as_ref())
    }

    /// The call that this thread is serving, whose cancellation reaches the calls that it waits
    /// for. It spares a step, which is everyone's, a query, which cannot fail, and a clean-up.
    fn outer_call(&self) -> Option<Arc<Cancellation>> {
        let follows = Chain::current().depth > 0 && self.id != ROOT;
        Cancellation::current().filter(|outer| follows && !outer.is_cancelled())
    }

    fn own(&self, problem: Problem) -> Problem {
        problem.about_any(self.owner.as_ref())
    }
}

impl Endpoint for Import {
    fn call(&self, method: &'static str, arguments: Outgoing) -> Result<Incoming, Problem> {
        let call = || {
            let (chain, outer) = (chain_of(method)?, self.outer_call());
            let _permit =
                future::block_on(self.peer.permit(chain, name_of(method), outer.as_ref()))?;
            self.perform(chain, method, arguments, outer.as_ref())
        };
        call().map_err(|problem| self.own(problem))
    }

    /// Makes the blocking call on a thread of its own, so that it works on any executor.
    fn call_async(
        self: Arc<Self>,
        method: &'static str,
        arguments: Outgoing,
    ) -> BoxFuture<'static, Result<Incoming, Problem>> {
        Box::pin(async move {
            let call = async {
                let (this, chain) = (Arc::clone(&self), chain_of(method)?);
                let guard = CancelOnDrop(Arc::default());
                let (cancellation, follower) = (Arc::clone(&guard.0), Arc::clone(&guard.0));
                let _link =
                    self.outer_call().map(|outer| outer.on_cancel(move || follower.cancel()));
                let permit = self.peer.permit(chain, name_of(method), Some(&cancellation)).await?;
                on_thread(move || {
                    let _permit = permit;
                    this.perform(chain, method, arguments, Some(&cancellation))
                })
                .await
            };
            call.await.map_err(|problem| self.own(problem))
        })
    }

    fn notify(&self, method: &'static str, arguments: Outgoing) -> Result<(), Problem> {
        self.peer
            .wait_for_room(name_of(method), self.outer_call().as_ref())
            .and_then(|()| self.check_fresh())
            .and_then(|()| self.peer.notify(self.id, method, arguments, self.owner.clone()))
            .map_err(|problem| self.own(problem))
    }

    fn original(&self) -> Option<&dyn Served> {
        self.original.as_deref()
    }
}

impl Drop for Import {
    fn drop(&mut self) {
        if self.id != ROOT && self.peer.cause_of_end().is_none() {
            self.peer.send_release(self.id);
        }
    }
}

fn chain_of(method: &str) -> Result<Chain, Problem> {
    Chain::current().nested().ok_or_else(|| {
        let message =
            format!("remote calls are nested more than {} deep, at `{}`", u8::MAX, name_of(method));
        Problem::new(Code::TooDeep, message).with_fix("look for calls that recurse without end")
    })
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
