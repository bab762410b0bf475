//! Tells a call that its caller has given up.

use crate::__private::lock;
use std::cell::RefCell;
use std::fmt::{self, Debug};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

thread_local! {
    static CURRENT: RefCell<Option<Arc<Cancellation>>> = const { RefCell::new(None) };
}

/// Whether the caller of the remote call that this thread is serving has given up or timed out.
///
/// ```
/// # use linkhost::{BoxError, Problem};
/// fn checksum(blocks: &[&[u8]]) -> Result<u64, Problem> {
///     let mut sum = 0;
///     for block in blocks {
///         if linkhost::remote::is_cancelled() {
///             return Err(Problem::other("the caller has given up"));
///         }
///         sum += block.iter().map(|&byte| u64::from(byte)).sum::<u64>();
///     }
///     Ok(sum)
/// }
///
/// assert_eq!(checksum(&[&[1, 2], &[3]])?, 6);
/// # Ok::<(), BoxError>(())
/// ```
///
/// An async method is cancelled by being dropped. A blocking one that takes long should ask this
/// now and then, and return: a worker that ignores a time-out is taken to hang, and is restarted.
/// In a worker, a remote call that it is waiting for at that moment fails with
/// [`Cancelled`](crate::Code::Cancelled). In a direct call this is always false.
pub fn is_cancelled() -> bool {
    CURRENT.with_borrow(|current| current.as_ref().is_some_and(|call| call.is_cancelled()))
}

/// The cancellation of one call, on either side.
#[derive(Default)]
pub struct Cancellation {
    cancelled: AtomicBool,
    /// With the number of those that were ever added.
    reactions: Mutex<(Vec<(u64, React)>, u64)>,
}

type React = Box<dyn FnOnce() + Send>;

/// Dropping this withdraws what was to happen on a cancellation.
#[derive(Debug)]
pub struct Reaction(Arc<Cancellation>, u64);

#[allow(missing_docs)]
impl Cancellation {
    /// That of the call which this thread is serving.
    pub fn current() -> Option<Arc<Self>> {
        CURRENT.with_borrow(Clone::clone)
    }

    /// Makes this the current one during `work`, which must not unwind.
    pub fn run<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(Some(Arc::clone(self)));
        let result = work();
        CURRENT.set(outer);
        result
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::SeqCst);
        let reactions = std::mem::take(&mut lock(&self.reactions).0);
        reactions.into_iter().for_each(|(_, react)| react());
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::SeqCst)
    }

    /// If the cancellation is past, `react` runs now.
    pub fn on_cancel(self: &Arc<Self>, react: impl FnOnce() + Send + 'static) -> Reaction {
        let number = {
            let (reactions, count) = &mut *lock(&self.reactions);
            *count += 1;
            reactions.push((*count, Box::new(react)));
            *count
        };
        if self.is_cancelled() {
            self.cancel();
        }
        Reaction(Arc::clone(self), number)
    }
}

impl Reaction {
    /// False if it is too late for that.
    pub fn withdraw(&self) -> bool {
        let reactions = &mut lock(&self.0.reactions).0;
        let place = reactions.iter().position(|(number, _)| *number == self.1);
        place.map(|place| reactions.remove(place)).is_some()
    }
}

impl Drop for Reaction {
    fn drop(&mut self) {
        self.withdraw();
    }
}

impl Debug for Cancellation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Cancellation({})", self.is_cancelled())
    }
}
