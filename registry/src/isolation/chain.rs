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
    /// The queue of one-way calls that is, because this is the work of its first.
    pub(crate) for_queue: Option<Queue>,
}

/// The one-way calls to or from one worker.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Queue {
    /// The worker's process id.
    pub(super) worker: u32,
    pub(super) is_to_worker: bool,
}

thread_local! {
    static CURRENT: Cell<Chain> = Cell::default();
}

impl Chain {
    /// Nobody waits for a one-way call, so it begins a chain of its own.
    pub(super) fn of(queue: Queue) -> Self {
        Self { depth: 1, for_step: false, for_queue: Some(queue) }
    }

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

    pub(super) fn to_bytes(self) -> [u8; 7] {
        let (side, worker) =
            self.for_queue.map_or((0, 0), |queue| (1 + u8::from(queue.is_to_worker), queue.worker));
        let [a, b, c, d] = worker.to_le_bytes();
        [self.depth, self.for_step.into(), side, a, b, c, d]
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let [depth, step, side, worker @ ..]: [u8; 7] = bytes.try_into().ok()?;
        let queue = Queue { worker: u32::from_le_bytes(worker), is_to_worker: side == 2 };
        let chain = Self { depth, for_step: step == 1, for_queue: (side > 0).then_some(queue) };
        (chain.to_bytes() == bytes).then_some(chain)
    }
}
