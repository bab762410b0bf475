//! Follows a hook's calls across threads and processes.
//!
//! The engine waits for a hook, so nothing that the hook waits for may wait for the engine. In one
//! process the thread gives that away. A call that comes back from a worker has to carry it.

use std::cell::Cell;

/// What the current thread is working for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OnBehalfOf {
    Anyone,
    /// It is running an engine's step.
    Step,
    /// It is serving a call that a step is waiting for.
    DistantStep,
}

thread_local! {
    static CURRENT: Cell<OnBehalfOf> = const { Cell::new(OnBehalfOf::Anyone) };
}

impl OnBehalfOf {
    pub(crate) fn current() -> Self {
        CURRENT.get()
    }

    /// `work` must not unwind.
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(self);
        let result = work();
        CURRENT.set(outer);
        result
    }
}
