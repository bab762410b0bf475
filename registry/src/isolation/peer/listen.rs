//! Accepts the other process's lanes, and passes its cancellations on.

use super::connection::{MAX_CALLS, Peer, out_of_resources};
use crate::isolation::control::Signal;
use linkhost_sdk::__private::Cancellation;
use linkhost_sdk::{Code, Problem};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Weak};
use std::thread;

/// As much as a main thread has, so that code which works in process does not overflow here.
const STACK_BYTES: usize = 8 << 20;

impl Peer {
    /// Returns when either side has hung up. It runs no extension's code, so it always notices.
    pub(in crate::isolation) fn listen(self: &Arc<Self>) {
        let mut lanes = FxHashMap::<u64, Weak<Cancellation>>::default();
        while let Ok(Signal { lane: number, socket }) = Signal::receive(&self.control) {
            let Some(socket) = socket else {
                lanes.get(&number).and_then(Weak::upgrade).iter().for_each(|call| call.cancel());
                continue;
            };
            lanes.retain(|_, lane| lane.strong_count() > 0);
            // The margin is for lanes that are idle, or closed but not yet seen to be.
            if lanes.len() > 4 * MAX_CALLS {
                return self.hang_up(Problem::new(
                    Code::MalformedFrame,
                    "the other process opened too many channels",
                ));
            }
            let (peer, cancellation) = (Arc::clone(self), Arc::default());
            lanes.insert(number, Arc::downgrade(&cancellation));
            let server =
                thread::Builder::new().name("linkhost-serve".to_owned()).stack_size(STACK_BYTES);
            let spawned = self
                .adopt(number, socket)
                .and_then(|lane| server.spawn(move || peer.serve_lane(lane, &cancellation)));
            if let Err(error) = spawned {
                return self.hang_up(out_of_resources(error));
            }
        }
    }
}
