//! Tells a call that its caller has given up.

use crate::guard::lock;
use std::cell::RefCell;
use std::fmt::{self, Debug};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

thread_local! {
    static CURRENT: RefCell<Option<Arc<Cancellation>>> = const { RefCell::new(None) };
}

/// Whether the caller of the remote call that this thread is serving has given up or timed out.
///
/// An async method is cancelled by being dropped. A blocking one that takes long should ask this
/// now and then, and return: a worker that ignores a time-out is taken to hang, and is restarted.
/// In a direct call this is always false.
pub fn is_cancelled() -> bool {
    CURRENT.with_borrow(|current| current.as_ref().is_some_and(|call| call.is_cancelled()))
}

/// The cancellation of one call, on either side.
#[derive(Default)]
pub struct Cancellation {
    cancelled: AtomicBool,
    reaction: Mutex<Option<Box<dyn FnOnce() + Send>>>,
}

#[allow(missing_docs)]
impl Cancellation {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::SeqCst);
        let reaction = lock(&self.reaction).take();
        reaction.into_iter().for_each(|react| react());
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::SeqCst)
    }

    /// Replaces what happens on cancellation. If that is past, it happens now.
    pub fn on_cancel(&self, reaction: impl FnOnce() + Send + 'static) {
        *lock(&self.reaction) = Some(Box::new(reaction));
        if self.is_cancelled() {
            self.cancel();
        }
    }

    /// Takes the reaction back. False if it is too late for that.
    pub fn withdraw_reaction(&self) -> bool {
        lock(&self.reaction).take().is_some()
    }

    /// Makes this the call that [`is_cancelled`] asks about on this thread.
    pub fn adopt(self: &Arc<Self>) {
        CURRENT.set(Some(Arc::clone(self)));
    }
}

impl Debug for Cancellation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Cancellation({})", self.is_cancelled())
    }
}
