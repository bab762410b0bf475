//! Sends one-way calls and releases, in order, on one lane.
//!
//! The other side reads them at once, and sends a receipt for each that it has served. The
//! receipts bound its queue, carry the errors back, and show a hang.

use super::call::GRACE;
use super::connection::{MAX_CALLS, ONE_WAY_LANE, Peer, out_of_resources};
use super::outbox::{Channel, Sent};
use crate::isolation::chain::Chain;
use crate::isolation::frame::{Failure, Frame, Kind, name_of};
use crate::isolation::lane::Lane;
use futures_lite::future;
use linkhost_sdk::__private::{Cancellation, Outgoing, lock};
use linkhost_sdk::{Manifest, Problem};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Instant;

/// How many bytes may be unserved before a sender has to wait.
const ROOM: u64 = 1 << 20;
/// The same for a sender that the queue may be waiting for.
const RESERVE: u64 = 64 << 20;
/// What the smallest call counts as.
const LEAST_BYTES: u64 = ROOM / MAX_CALLS as u64;

impl Peer {
    /// Waits for as long as the other side keeps serving, and the sender's own call is wanted.
    pub(super) fn wait_for_room(
        &self,
        name: &str,
        outer: Option<&Arc<Cancellation>>,
    ) -> Result<(), Problem> {
        let (chain, outbox) = (Chain::current(), &self.outbox);
        let room =
            if chain.for_queue.is_some() || chain.for_call.is_some() { RESERVE } else { ROOM };
        loop {
            let progress = outbox.progress.listen();
            if self.has_served((outbox.bytes_sent.load(SeqCst) + 1).saturating_sub(room)) {
                return Ok(());
            }
            future::block_on(self.wait_to_send(name, outer, progress))?;
        }
    }

    /// Returns once every one-way call so far has been served, or lost.
    pub(in crate::isolation) async fn flush(&self) {
        let sent = self.outbox.bytes_sent.load(SeqCst);
        loop {
            let progress = self.outbox.progress.listen();
            if self.has_served(sent) {
                return;
            }
            progress.await;
        }
    }

    fn has_served(&self, bytes: u64) -> bool {
        self.outbox.bytes_served.load(SeqCst) >= bytes || self.cause_of_end().is_some()
    }

    pub(super) fn notify(
        self: &Arc<Self>,
        target: u64,
        method: &'static str,
        arguments: Outgoing,
        owner: Option<Manifest>,
    ) -> Result<(), Problem> {
        let bytes = LEAST_BYTES.max(arguments.bytes.len() as u64);
        let call = self.pack(Kind::Notify, target, method, arguments)?;
        self.send_in_order(&call, Some(Sent { name: Some(name_of(method)), owner, bytes }))
            .inspect_err(|_| self.take_back(&call))
    }

    /// Never waits, as a `Drop` must not depend on the other process.
    pub(super) fn send_release(self: &Arc<Self>, id: u64) {
        let mut releases = lock(&self.outbox.releases);
        releases.push_back(id);
        if releases.len() > 1 {
            return;
        }
        let peer = Arc::clone(self);
        let send_all = move || {
            let mut next = Some(id);
            while let Some(id) = next {
                // A process that has no room for the lane now may have it later.
                while peer
                    .send_in_order(&Frame::bare(Kind::Release, id), Some(Sent::RELEASE))
                    .is_err()
                    && peer.wait_for_end(GRACE).is_none()
                {}
                let mut releases = lock(&peer.outbox.releases);
                releases.pop_front();
                next = releases.front().copied();
            }
        };
        if let Err(error) =
            thread::Builder::new().name("linkhost-release".to_owned()).spawn(send_all)
        {
            self.hang_up(out_of_resources(error));
        }
    }

    fn send_in_order(self: &Arc<Self>, frame: &Frame, call: Option<Sent>) -> Result<(), Problem> {
        // A failure is explained without the lock, as that waits for the end, which takes it.
        let send = || {
            let mut channel = lock(&self.outbox.channel);
            let Channel { lane, awaited } = match &mut *channel {
                Some(channel) => channel,
                none => none.insert(self.open_channel()?),
            };
            let sent = lane.send(frame, self.write_deadline());
            if let Some(call) = call.filter(|_| sent.is_ok()) {
                self.outbox.bytes_sent.fetch_add(call.bytes, SeqCst);
                awaited.send(call).ok();
            }
            Ok(sent)
        };
        send()
            .map_err(|failure| self.explain_opening(failure))?
            .map_err(|failure| self.explain(failure, "a one-way call"))
    }

    fn open_channel(self: &Arc<Self>) -> Result<Channel, Failure> {
        let (lane, (awaited, calls)) = (self.open_lane(ONE_WAY_LANE)?, mpsc::channel());
        let (peer, receipts) = (Arc::clone(self), lane.twin());
        let chain = Chain::of(self.queue(!self.is_worker));
        thread::Builder::new()
            .name("linkhost-receipts".to_owned())
            .spawn(move || chain.run(|| peer.take_receipts(receipts, &calls)))
            .map_err(|error| Failure::Invalid(out_of_resources(error)))?;
        Ok(Channel { lane, awaited })
    }

    fn take_receipts(self: &Arc<Self>, mut lane: Lane, calls: &mpsc::Receiver<Sent>) {
        for (sent, number) in calls.iter().zip(0..) {
            let outcome = match lane.receive(self.limits.frame_bytes, self.deadline()) {
                Err(Failure::TimedOut) => self
                    .cancel_one_way(&mut lane, number)
                    .map(|()| Err(self.timed_out(&sent.what()))),
                receipt => receipt.map(|receipt| self.read_reply(receipt, None).map(drop)),
            };
            match outcome {
                Ok(Ok(())) => {}
                Ok(Err(problem)) => (self.report)(problem.about_any(sent.owner.as_ref())),
                Err(failure) => {
                    let cause = self.explain(failure, &sent.what());
                    return self.report_loss(std::iter::once(sent).chain(calls), cause);
                }
            }
            self.outbox.bytes_served.fetch_add(sent.bytes, SeqCst);
            self.outbox.progress.notify(usize::MAX);
        }
    }

    fn report_loss(&self, unserved: impl Iterator<Item = Sent>, cause: Problem) {
        let mut calls = unserved.filter(|sent| sent.name.is_some());
        let Some(first) = calls.next() else { return };
        let loss = match calls.count() {
            0 => format!("{} was lost", first.what()),
            later => format!("{} was lost, with the {later} after it", first.what()),
        };
        let loss = Problem::new(cause.code(), loss).because(cause).warning();
        (self.report)(loss.about_any(first.owner.as_ref()));
    }

    /// Cancels a call that is late, and waits for its receipt.
    fn cancel_one_way(self: &Arc<Self>, lane: &mut Lane, number: u64) -> Result<(), Failure> {
        self.send_in_order(&Frame::bare(Kind::Cancel, number), None).ok();
        // A worker never gives up on its host, however slow that is.
        let deadline = (!self.is_worker).then(|| Instant::now() + GRACE);
        lane.receive(self.limits.frame_bytes, deadline).map(drop)
    }
}
