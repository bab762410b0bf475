//! Ends an instance's commands when it unloads.

use futures_lite::future;
use linkhost_sdk::__private::lock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::task::{Poll, Waker};

#[derive(Default)]
pub(crate) struct Stop {
    triggered: AtomicBool,
    waiting: Mutex<Vec<Weak<Mutex<Waker>>>>,
}

impl Stop {
    pub(crate) fn trigger(&self) {
        self.triggered.store(true, Ordering::SeqCst);
        let waiting = std::mem::take(&mut *lock(&self.waiting));
        for waker in Vec::from_iter(
            waiting.iter().filter_map(Weak::upgrade).map(|waker| lock(&waker).clone()),
        ) {
            waker.wake();
        }
    }

    /// Runs `work`, but polls it no more once this is triggered.
    pub(crate) async fn unless_stopped<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        let waker = Arc::new(Mutex::new(Waker::noop().clone()));
        {
            let mut waiting = lock(&self.waiting);
            waiting.retain(|other| other.strong_count() > 0);
            waiting.push(Arc::downgrade(&waker));
        }
        let stopped = future::poll_fn(|cx| {
            lock(&waker).clone_from(cx.waker());
            if self.triggered.load(Ordering::SeqCst) { Poll::Ready(None) } else { Poll::Pending }
        });
        future::or(stopped, async { Some(work.await) }).await
    }
}
