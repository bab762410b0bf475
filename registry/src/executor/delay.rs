//! Timers, also in a process that has forked. futures-timer starts one thread and never another, and
//! a fork has only the thread that made it.

use linkhost_sdk::__private::lock;
use std::pin::Pin;
use std::process;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

/// Ends after a time.
pub(crate) enum Delay {
    Shared(futures_timer::Delay),
    /// Has a thread of its own, which takes the waker when the time is over and ends at a drop.
    Own {
        waker: Arc<Mutex<Option<Waker>>>,
        _cancel: mpsc::Sender<()>,
    },
}

impl Delay {
    pub(crate) fn new(length: Duration) -> Self {
        static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();
        let is_fork = cfg!(unix) && *FIRST_PROCESS.get_or_init(process::id) != process::id();
        let own = is_fork.then(|| Self::own(length)).flatten();
        own.unwrap_or_else(|| Self::Shared(futures_timer::Delay::new(length)))
    }

    fn own(length: Duration) -> Option<Self> {
        let waker = Arc::new(Mutex::new(Some(Waker::noop().clone())));
        let ((_cancel, cancelled), sleeper) = (mpsc::channel(), Arc::clone(&waker));
        let wait = move || {
            if cancelled.recv_timeout(length) == Err(RecvTimeoutError::Timeout) {
                let waker = lock(&sleeper).take();
                waker.into_iter().for_each(Waker::wake);
            }
        };
        std::thread::Builder::new().name("linkhost-timer".to_owned()).spawn(wait).ok()?;
        Some(Self::Own { waker, _cancel })
    }
}

impl Future for Delay {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        match &mut *self {
            Self::Shared(delay) => Pin::new(delay).poll(cx),
            Self::Own { waker, .. } => match &mut *lock(waker) {
                Some(waker) => {
                    waker.clone_from(cx.waker());
                    Poll::Pending
                }
                None => Poll::Ready(()),
            },
        }
    }
}
