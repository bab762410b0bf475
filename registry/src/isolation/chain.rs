//! Follows a chain of nested calls across threads and processes.
//!
//! A call must not wait for anything that is waiting for it. In one process the thread gives that
//! away. A call that crosses to another has to carry it.

use std::cell::Cell;

/// What is waiting for the work of a thread.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Chain {
    /// How many remote calls are.
    pub(super) depth: u8,
    /// Whether a step of the engine is.
    pub(super) for_step: bool,
    /// Whether a one-way call is, and so all that are queued behind it.
    pub(crate) for_one_way: bool,
}

thread_local! {
    static CURRENT: Cell<Chain> = Cell::default();
}

impl Chain {
    /// Nobody waits for a one-way call, so it begins a chain of its own.
    pub(super) const ONE_WAY: Self = Self { depth: 1, for_step: false, for_one_way: true };

    pub(crate) fn current() -> Self {
        CURRENT.get()
    }

    /// The chain of a step that this thread runs, on behalf of all who wait for the engine.
    pub(crate) fn step() -> Self {
        Self { depth: 0, for_step: true, ..Self::current() }
    }

    /// Whether it is serving a call that a step is waiting for.
    pub(crate) fn is_distant_step(self) -> bool {
        self.for_step && self.depth > 0
    }

    /// The chain of a call that is made in this one, unless that is too deep.
    pub(super) fn nested(self) -> Option<Self> {
        Some(Self { depth: self.depth.checked_add(1)?, ..self })
    }

    /// `work` must not unwind.
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(self);
        let result = work();
        CURRENT.set(outer);
        result
    }

    pub(super) fn to_bytes(self) -> [u8; 2] {
        [self.depth, u8::from(self.for_step) | u8::from(self.for_one_way) << 1]
    }

    pub(super) fn from_bytes([depth, flags]: [u8; 2]) -> Option<Self> {
        (flags < 4).then_some(Self { depth, for_step: flags & 1 != 0, for_one_way: flags & 2 != 0 })
    }
}
