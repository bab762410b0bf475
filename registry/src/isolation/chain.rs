//! Follows a chain of nested calls across threads and processes.
//!
//! A call must not wait for anything that is waiting for it. In one process the thread's frames
//! give that away. A call that crosses to another has to carry it.

use crate::core::Ticket;
use crate::runtime::inside::{self, Frame, HostId, Role, WorkId};
use std::cell::Cell;
use std::num::NonZeroU64;

/// What is waiting for the work of a thread.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Chain {
    /// How many remote calls are.
    pub(super) depth: u8,
    /// The host's call that is, through a hook or a subscriber.
    pub(super) for_call: Option<(HostId, Ticket)>,
    /// The queue of one-way calls that is, because this is the work of its first.
    pub(super) for_queue: Option<Queue>,
}

/// The one-way calls to or from one worker.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Queue {
    /// The worker's process id.
    pub(super) worker: u32,
    pub(super) is_to_worker: bool,
}

thread_local! {
    /// The chain of the call that this thread serves, and how many frames it had then.
    static SERVED: Cell<(Chain, usize)> = Cell::default();
}

impl Queue {
    /// It is odd, so it is no address.
    pub(super) fn work_id(self) -> WorkId {
        WorkId(u64::from(self.worker) << 2 | u64::from(self.is_to_worker) << 1 | 1)
    }
}

impl Chain {
    pub(super) const BYTES: usize = 18;

    /// Nobody waits for a one-way call, so it begins a chain of its own.
    pub(super) fn of(queue: Queue) -> Self {
        Self { depth: 1, for_call: None, for_queue: Some(queue) }
    }

    /// A hook that this thread polls is everyone's work, and no part of the call that it serves.
    pub(super) fn current() -> Self {
        let (served, known) = SERVED.get();
        let call = inside::frames(|frames| {
            frames.iter().skip(known).rev().find_map(|frame| match *frame {
                Frame::Call(host, ticket, _) => Some((host, ticket)),
                Frame::Work(_) => None,
            })
        });
        if call.is_some() { Self { depth: 0, for_call: call, ..served } } else { served }
    }

    /// The chain of a call that is made in this one, unless that is too deep.
    pub(super) fn nested(self) -> Option<Self> {
        Some(Self { depth: self.depth.checked_add(1)?, ..self })
    }

    /// `work` must not unwind.
    pub(super) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        let call = self.for_call.map(|(host, ticket)| Frame::Call(host, ticket, Role::Distant));
        let queue = self.for_queue.map(|queue| Frame::Work(queue.work_id()));
        within(call, || {
            within(queue, || {
                let outer = SERVED.replace((self, inside::frames(<[Frame]>::len)));
                let result = work();
                SERVED.set(outer);
                result
            })
        })
    }

    pub(super) fn to_bytes(self) -> [u8; Self::BYTES] {
        let (host, ticket) =
            self.for_call.map_or((0, 0), |(host, ticket)| (host.0, ticket.0.get()));
        let (side, worker) =
            self.for_queue.map_or((0, 0), |queue| (1 + u8::from(queue.is_to_worker), queue.worker));
        let mut bytes = [0; Self::BYTES];
        bytes[..2].copy_from_slice(&[self.depth, side]);
        bytes[2..6].copy_from_slice(&worker.to_le_bytes());
        bytes[6..10].copy_from_slice(&host.to_le_bytes());
        bytes[10..].copy_from_slice(&ticket.to_le_bytes());
        bytes
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (&[depth, side], rest) = bytes.split_first_chunk()?;
        let (&worker, rest) = rest.split_first_chunk()?;
        let (&host, ticket) = rest.split_first_chunk()?;
        let ticket = NonZeroU64::new(u64::from_le_bytes(ticket.try_into().ok()?));
        let queue = Queue { worker: u32::from_le_bytes(worker), is_to_worker: side == 2 };
        let chain = Self {
            depth,
            for_call: ticket.map(|ticket| (HostId(u32::from_le_bytes(host)), Ticket(ticket))),
            for_queue: (side > 0).then_some(queue),
        };
        (chain.to_bytes() == bytes).then_some(chain)
    }
}

fn within<T>(frame: Option<Frame>, work: impl FnOnce() -> T) -> T {
    match frame {
        Some(frame) => inside::enter(frame, work),
        None => work(),
    }
}
