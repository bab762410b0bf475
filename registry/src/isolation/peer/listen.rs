//! Accepts the other process's lanes, and passes its cancellations on.

use super::connection::{MAX_CALLS, Peer, out_of_resources};
use crate::isolation::control::Signal;
use linkhost_sdk::__private::{Cancellation, lock};
use linkhost_sdk::{Code, Problem};
use rustc_hash::FxHashMap;
use std::io::ErrorKind;
use std::sync::{Arc, Weak};
use std::thread;

/// As much as a main thread has, so that code which works in process does not overflow here.
const STACK_BYTES: usize = 8 << 20;
/// No lane has this number. A worker sends it to say that a one-way call has run out of time.
const OVERDUE: u64 = 0;

type Lanes = FxHashMap<u64, Weak<Cancellation>>;

impl Peer {
    /// Returns when either side has hung up. It runs no extension's code, so it always notices.
    pub(in crate::isolation) fn listen(self: &Arc<Self>) {
        let mut lanes = Lanes::default();
        if let Err(problem) = self.take_signals(&mut lanes) {
            self.hang_up(problem);
        }
        lanes.values().filter_map(Weak::upgrade).for_each(|call| call.cancel());
    }

    fn take_signals(self: &Arc<Self>, lanes: &mut Lanes) -> Result<(), Problem> {
        // Nobody waits for a one-way call, so the worker has to keep its time itself.
        let tick = self.is_worker.then(|| self.limits.call_time / 2);
        self.control.set_read_timeout(tick).map_err(out_of_resources)?;
        loop {
            match Signal::receive(&self.control) {
                Ok(Signal { lane: OVERDUE, .. }) => return Err(self.hung("a one-way call")),
                Ok(Signal { lane, socket: Some(socket) }) => self.accept(lane, socket, lanes)?,
                Ok(Signal { lane, socket: None }) => {
                    lanes.get(&lane).and_then(Weak::upgrade).iter().for_each(|call| call.cancel())
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                Err(_) => return Ok(()),
            }
            if self.is_worker
                && lock(&self.one_way_since)
                    .is_some_and(|since| since.elapsed() > self.limits.call_time)
            {
                self.signal(Signal { lane: OVERDUE, socket: None }).map_err(out_of_resources)?;
            }
        }
    }

    fn accept(
        self: &Arc<Self>,
        number: u64,
        socket: std::os::unix::net::UnixStream,
        lanes: &mut Lanes,
    ) -> Result<(), Problem> {
        lanes.retain(|_, lane| lane.strong_count() > 0);
        // The margin is for lanes that are idle, or closed but not yet seen to be.
        if lanes.len() > 4 * MAX_CALLS {
            return Err(Problem::new(
                Code::MalformedFrame,
                "the other process opened too many channels",
            ));
        }
        let (peer, cancellation) = (Arc::clone(self), Arc::default());
        lanes.insert(number, Arc::downgrade(&cancellation));
        let lane = self.adopt(number, socket).map_err(out_of_resources)?;
        let server =
            thread::Builder::new().name("linkhost-serve".to_owned()).stack_size(STACK_BYTES);
        server
            .spawn(move || peer.serve_lane(lane, &cancellation))
            .map(drop)
            .map_err(out_of_resources)
    }
}
