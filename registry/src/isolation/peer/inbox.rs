//! Receives one-way calls and releases, and serves them in order.
//!
//! One thread only reads, so a slow call never blocks the sender in the middle of a frame. What it
//! has read is served even if the sender dies.

use super::connection::{Peer, ROOT};
use super::listen::spawn_server;
use crate::isolation::chain::Chain;
use crate::isolation::frame::{Failure, Frame, Kind};
use crate::isolation::lane::Lane;
use linkhost_sdk::__private::{Cancellation, Outgoing, Reply, Served, drop_quietly, lock};
use linkhost_sdk::{Code, Problem};
use std::collections::VecDeque;
use std::sync::{Arc, Weak, mpsc};

enum Arrival {
    Call(Option<Arc<dyn Served>>, Frame, Arc<Cancellation>),
    Release(Option<Arc<dyn Served>>),
}

impl Peer {
    pub(super) fn receive_in_order(self: &Arc<Self>, mut lane: Lane) -> Result<(), Failure> {
        let _receiving = lock(&self.receiving);
        let (peer, receipts, (queue, arrivals)) = (Arc::clone(self), lane.twin(), mpsc::channel());
        spawn_server(move || Chain::ONE_WAY.run(|| peer.serve_in_order(arrivals, receipts)))?;
        lane.send(&Frame::bare(Kind::Reply, ROOT), None)?;

        let (mut unserved, mut served) = (VecDeque::<Weak<Cancellation>>::new(), 0);
        loop {
            let frame = lane.receive(self.limits.frame_bytes, None)?;
            while unserved.pop_front_if(|call| call.strong_count() == 0).is_some() {
                served += 1;
            }
            let arrival = match frame.kind {
                Kind::Notify => {
                    let cancellation = Arc::default();
                    unserved.push_back(Arc::downgrade(&cancellation));
                    Arrival::Call(self.object(frame.target), frame, cancellation)
                }
                Kind::Release => Arrival::Release(self.withdraw(frame.target)),
                Kind::Cancel => {
                    let late = unserved.front().filter(|_| frame.target == served);
                    late.and_then(Weak::upgrade).iter().for_each(|call| call.cancel());
                    continue;
                }
                Kind::Call | Kind::Reply | Kind::Failure => return Err(frame.out_of_place()),
            };
            queue.send(arrival).map_err(|_| Failure::Closed)?;
        }
    }

    fn serve_in_order(self: &Arc<Self>, arrivals: mpsc::Receiver<Arrival>, mut receipts: Lane) {
        for arrival in arrivals {
            match arrival {
                Arrival::Release(object) => drop_quietly(object),
                Arrival::Call(object, call, cancellation) => {
                    let outcome = self.serve_one_way(object, call, cancellation);
                    let problem = outcome.as_ref().err().cloned();
                    if receipts.send(&self.pack_reply(outcome), None).is_err() {
                        problem.into_iter().for_each(&self.report);
                    }
                }
            }
        }
    }

    fn serve_one_way(
        self: &Arc<Self>,
        object: Option<Arc<dyn Served>>,
        call: Frame,
        cancellation: Arc<Cancellation>,
    ) -> Reply {
        let name = call.name().to_owned();
        let reply = self.serve(object, call, &cancellation)?;
        self.unpack(&[], reply.bytes, None).error_text()?.map_or(Ok(Outgoing::default()), |text| {
            Err(Problem::new(Code::HookFailed, format!("the one-way call `{name}` failed: {text}")))
        })
    }
}
