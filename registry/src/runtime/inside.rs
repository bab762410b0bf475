//! What the code on this thread is being run for, so that it never waits for what is waiting for it.

use crate::core::Ticket;
use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicU32, Ordering};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct HostId(pub(crate) u32);

#[derive(Clone, Copy)]
pub(crate) enum Frame {
    /// Code that a call is waiting for. What it asks of that host becomes the call's work.
    Call(HostId, Ticket, Role),
    /// Work that a stop may come to wait for. It waits for its own calls until then.
    Work(WorkId),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Hook,
    /// With the delivery that runs it.
    Subscriber(u64),
    FacetFunction,
    /// Any of those, on another thread, which is waiting for a call through a worker.
    #[cfg_attr(not(feature = "isolation"), expect(dead_code))]
    Distant,
}

/// An instance's tasks and commands, or a queue of one-way calls.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct WorkId(pub(crate) u64);

thread_local! {
    static FRAMES: RefCell<Vec<Frame>> = const { RefCell::new(Vec::new()) };
    static IS_BLOCKING: Cell<bool> = const { Cell::new(false) };
}

impl HostId {
    pub(crate) fn new() -> Self {
        static HOSTS: AtomicU32 = AtomicU32::new(0);
        Self(HOSTS.fetch_add(1, Ordering::Relaxed))
    }
}

pub(crate) fn enter<T>(frame: Frame, code: impl FnOnce() -> T) -> T {
    struct Exit;

    impl Drop for Exit {
        fn drop(&mut self) {
            FRAMES.try_with(|frames| frames.borrow_mut().pop()).ok();
        }
    }

    fn push(frame: Frame) -> Exit {
        // A host may be dropped while the thread's locals are.
        FRAMES.try_with(|frames| frames.borrow_mut().push(frame)).ok();
        Exit
    }
    let _exit = push(frame);
    code()
}

/// Looks at this thread's frames, of which the innermost is the last.
pub(crate) fn frames<T: Default>(look: impl FnOnce(&[Frame]) -> T) -> T {
    FRAMES.try_with(|frames| look(&frames.borrow())).unwrap_or_default()
}

/// The call of this host that is waiting for this thread.
pub(crate) fn call_of(host: HostId) -> Option<(Ticket, Role)> {
    frames(|frames| {
        frames.iter().rev().find_map(|frame| match *frame {
            Frame::Call(of, ticket, role) if of == host => Some((ticket, role)),
            _ => None,
        })
    })
}

pub(crate) fn is_any_of(work: &[WorkId]) -> bool {
    let is_among = |frame: &Frame| matches!(frame, Frame::Work(own) if work.contains(own));
    !work.is_empty() && frames(|frames| frames.iter().any(is_among))
}

/// Runs `block_on`, under which hooks have no runtime that another thread would lack.
pub(crate) fn blocking<T>(code: impl FnOnce() -> T) -> T {
    struct Exit(bool);

    impl Drop for Exit {
        fn drop(&mut self) {
            IS_BLOCKING.set(self.0);
        }
    }

    let _exit = Exit(IS_BLOCKING.replace(true));
    code()
}

pub(crate) fn is_blocking() -> bool {
    IS_BLOCKING.get() || !crate::runtime::HAS_THREADS
}
