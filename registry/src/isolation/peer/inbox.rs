//! Receives one-way calls and releases, and serves them in order.
//!
//! One thread only reads, so a slow call never blocks the sender in the middle of a frame. What it
//! has read is served even if the sender dies.

use super::connection::{Peer, ROOT};
use super::serve::{Request, spawn_server};
use crate::isolation::chain::Chain;
use crate::isolation::frame::{Failure, Frame, Kind, name_of};
use crate::isolation::lane::Lane;
use linkhost_sdk::__private::{Cancellation, Outgoing, Served, catch, lock};
use linkhost_sdk::{Code, Problem};
use std::collections::VecDeque;
use std::sync::{Arc, Weak, mpsc};

enum Arrival {
    Call(Request),
    Release(Option<Arc<dyn Served>>),
}

type Arrivals = mpsc::Receiver<(Arrival, Arc<Cancellation>)>;

impl Peer {
    pub(super) fn receive_in_order(self: &Arc<Self>, mut lane: Lane) -> Result<(), Failure> {
        let _receiving = lock(&self.receiving);
        let (peer, receipts, (queue, arrivals)) = (Arc::clone(self), lane.twin(), mpsc::channel());
        let chain = Chain::of(self.queue(self.is_worker));
        spawn_server(move || chain.run(|| peer.serve_in_order(arrivals, receipts)))?;
        lane.send(&Frame::bare(Kind::Reply, ROOT), None)?;

        let (mut unserved, mut served) = (VecDeque::<Weak<Cancellation>>::new(), 0);
        loop {
            let frame = lane.receive(self.limits.frame_bytes, None)?;
            while unserved.front().is_some_and(|call| call.strong_count() == 0) {
                unserved.pop_front();
                served += 1;
            }
            let arrival = match frame.kind {
                Kind::Notify => Arrival::Call(self.take_in(frame)),
                Kind::Release => Arrival::Release(self.withdraw(frame.target)),
                Kind::Cancel => {
                    let late = unserved.front().filter(|_| frame.target == served);
                    late.and_then(Weak::upgrade).iter().for_each(|call| call.cancel());
                    continue;
                }
                Kind::Call | Kind::Reply | Kind::Failure => return Err(frame.out_of_place()),
            };
            let cancellation = Arc::default();
            unserved.push_back(Arc::downgrade(&cancellation));
            queue.send((arrival, cancellation)).map_err(|_| Failure::Closed)?;
        }
    }

    fn serve_in_order(self: &Arc<Self>, arrivals: Arrivals, mut receipts: Lane) {
        for (arrival, cancellation) in arrivals {
            let outcome = match arrival {
                Arrival::Call(request) => self.serve_one_way(request, &cancellation),
                Arrival::Release(object) => {
                    cancellation.run(|| catch("the `Drop` of a handle", || drop(object)))
                }
            };
            // The next receipt is that of the oldest cancellation that is still held.
            drop(cancellation);
            let receipt = self.pack_reply(outcome.clone().map(|()| Outgoing::default()));
            if receipts.send(&receipt, None).is_err() {
                outcome.unwrap_or_else(&self.report);
            }
        }
    }

    fn serve_one_way(
        self: &Arc<Self>,
        request: Request,
        cancellation: &Arc<Cancellation>,
    ) -> Result<(), Problem> {
        let name = name_of(&request.method).to_owned();
        let reply = self.serve(request, cancellation)?;
        self.unpack(&[], reply.bytes, None).error_text()?.map_or(Ok(()), |text| {
            Err(Problem::new(Code::HookFailed, format!("the one-way call `{name}` failed: {text}")))
        })
    }
}
