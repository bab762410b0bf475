//! Timers, also in a process that has forked. futures-timer starts one thread and never another, and
//! a fork has only the thread that made it.

use linkhost_sdk::__private::lock;
use std::pin::Pin;
use std::process;
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

/// Ends after a time.
pub(crate) enum Delay {
    Shared(futures_timer::Delay),
    /// Has a thread of its own, which ends when the waker is gone, and takes that when the time is over.
    Own(Arc<(Mutex<Option<Waker>>, Condvar)>),
}

impl Delay {
    pub(crate) fn new(length: Duration) -> Self {
        static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();
        let is_fork = cfg!(unix) && *FIRST_PROCESS.get_or_init(process::id) != process::id();
        let own = is_fork.then(|| Self::own(length)).flatten();
        own.unwrap_or_else(|| Self::Shared(futures_timer::Delay::new(length)))
    }

    fn own(length: Duration) -> Option<Self> {
        let shared = Arc::new((Mutex::new(Some(Waker::noop().clone())), Condvar::new()));
        let own = Self::Own(Arc::clone(&shared));
        let wait = move || {
            let (waker, cancelled) = &*shared;
            let waited = cancelled.wait_timeout_while(lock(waker), length, |it| it.is_some());
            let waker = waited.unwrap_or_else(PoisonError::into_inner).0.take();
            waker.into_iter().for_each(Waker::wake);
        };
        std::thread::Builder::new().name("linkhost-timer".to_owned()).spawn(wait).ok()?;
        Some(own)
    }
}

impl Future for Delay {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        match &mut *self {
            Self::Shared(delay) => Pin::new(delay).poll(cx),
            Self::Own(shared) => match &mut *lock(&shared.0) {
                Some(waker) => {
                    waker.clone_from(cx.waker());
                    Poll::Pending
                }
                None => Poll::Ready(()),
            },
        }
    }
}

impl Drop for Delay {
    fn drop(&mut self) {
        if let Self::Own(shared) = self {
            let _waker = lock(&shared.0).take();
            shared.1.notify_one();
        }
    }
}
