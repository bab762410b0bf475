//! What a connection knows of the one-way calls and releases that it sends.

use crate::isolation::lane::Lane;
use event_listener::Event;
use linkhost_sdk::__private::lock;
use linkhost_sdk::Manifest;
use std::collections::VecDeque;
use std::sync::atomic::AtomicU64;
use std::sync::{Mutex, mpsc};

#[derive(Default)]
pub(super) struct Outbox {
    pub(super) channel: Mutex<Option<Channel>>,
    pub(super) bytes_sent: AtomicU64,
    pub(super) bytes_served: AtomicU64,
    pub(super) progress: Event,
    /// The handles whose release is yet to be sent. A thread is sending the first, if there is one.
    pub(super) releases: Mutex<VecDeque<u64>>,
}

pub(super) struct Channel {
    pub(super) lane: Lane,
    pub(super) awaited: mpsc::Sender<Sent>,
}

/// A call or a release whose receipt is to come.
pub(super) struct Sent {
    /// `None` for a release.
    pub(super) name: Option<&'static str>,
    pub(super) owner: Option<Manifest>,
    pub(super) bytes: u64,
}

impl Sent {
    pub(super) const RELEASE: Self = Self { name: None, owner: None, bytes: 0 };

    pub(super) fn what(&self) -> String {
        self.name.map_or("the `Drop` of a handle".to_owned(), |name| {
            format!("the one-way call `{name}`")
        })
    }
}

impl Outbox {
    pub(super) fn close(&self) {
        lock(&self.channel).take();
        self.progress.notify(usize::MAX);
    }
}
