//! Accepts the other process's lanes, and passes its cancellations on.

use super::connection::{MAX_CALLS, ONE_WAY_LANE, Peer};
use super::serve::spawn_server;
use crate::isolation::frame::Failure;
use crate::isolation::system::{self, Received, Signal, Socket};
use linkhost_sdk::__private::Cancellation;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Weak};

/// Nested calls, and those that a worker has given up on, come on top of `MAX_CALLS`.
const MAX_LANES: usize = 16 * MAX_CALLS;

type Lanes = FxHashMap<u64, Weak<Cancellation>>;

impl Peer {
    /// Returns when either side has hung up, or the other has ended. It runs no extension's code, so
    /// it always notices. A worker returns only after a goodbye, and otherwise ends here.
    pub(in crate::isolation) fn listen(self: &Arc<Self>) {
        let mut lanes = Lanes::default();
        loop {
            match self.control.receive() {
                Ok(Received::Lane(number, socket)) => self.accept(number, socket, &mut lanes),
                Ok(Received::Signal(Signal::Cancel(lane))) => {
                    lanes.get(&lane).and_then(Weak::upgrade).iter().for_each(|call| call.cancel())
                }
                // A cancelled call could crash it, and leave its children behind.
                Err(_) if self.is_worker => system::end_abruptly(),
                Ok(Received::Signal(Signal::Goodbye)) | Err(_) => break,
            }
        }
        lanes.values().filter_map(Weak::upgrade).for_each(|call| call.cancel());
    }

    /// A lane that there is no room for is closed without a greeting, which fails only its call.
    /// The kernel does the same when this process has no descriptor left.
    fn accept(self: &Arc<Self>, number: u64, socket: Socket, lanes: &mut Lanes) {
        lanes.retain(|_, lane| lane.strong_count() > 0);
        if lanes.len() >= MAX_LANES {
            return socket.shut();
        }
        let (peer, lane, cancellation) =
            (Arc::clone(self), self.adopt(number, socket), Arc::default());
        lanes.insert(number, Arc::downgrade(&cancellation));
        let socket = Arc::clone(lane.socket());
        let serve = move || {
            let ending = match number {
                ONE_WAY_LANE => peer.receive_in_order(lane),
                _ => peer.serve_lane(lane, &cancellation),
            };
            if let Err(Failure::Invalid(problem)) = ending {
                peer.hang_up(problem);
            }
        };
        spawn_server(serve).unwrap_or_else(|_| socket.shut());
    }
}
