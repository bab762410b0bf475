//! One end of a channel on the pipe.

use super::wire::{Kind, Outlet, Packet};
use event_listener::{Event, Listener};
use linkhost_sdk::__private::lock;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::io::{self, ErrorKind, IoSlice, Read};
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// What the sockets on one pipe share.
#[derive(Default)]
pub(super) struct Switchboard {
    /// `None` before the pipe is connected, and after it has broken.
    pub(super) outlet: Mutex<Option<Outlet>>,
    /// The channels that neither side has closed.
    open: Mutex<FxHashMap<u64, Arc<Inbox>>>,
}

#[derive(Default)]
struct Inbox {
    unread: Mutex<Unread>,
    changed: Event,
}

#[derive(Default)]
struct Unread {
    pieces: VecDeque<VecDeque<u8>>,
    is_complete: bool,
}

impl Inbox {
    fn end(&self) {
        lock(&self.unread).is_complete = true;
        self.changed.notify(usize::MAX);
    }
}

impl Switchboard {
    pub(super) fn socket(self: &Arc<Self>, channel: u64) -> Socket {
        let inbox = Arc::default();
        lock(&self.open).insert(channel, Arc::clone(&inbox));
        Socket { channel, inbox, switchboard: Arc::clone(self) }
    }

    pub(super) fn send(&self, packet: Packet) -> io::Result<()> {
        lock(&self.outlet).as_ref().ok_or(ErrorKind::BrokenPipe)?.send(packet)
    }

    pub(super) fn deliver(&self, channel: u64, data: Vec<u8>) {
        let Some(inbox) = lock(&self.open).get(&channel).cloned() else { return };
        let mut unread = lock(&inbox.unread);
        if !unread.is_complete && !data.is_empty() {
            unread.pieces.push_back(data.into());
        }
        drop(unread);
        inbox.changed.notify(usize::MAX);
    }

    /// Whether it was open.
    pub(super) fn close(&self, channel: u64) -> bool {
        lock(&self.open).remove(&channel).inspect(|inbox| inbox.end()).is_some()
    }

    pub(super) fn close_all(&self) {
        lock(&self.outlet).take();
        lock(&self.open).drain().for_each(|(_, inbox)| inbox.end());
    }
}

pub(in crate::isolation) struct Socket {
    channel: u64,
    inbox: Arc<Inbox>,
    switchboard: Arc<Switchboard>,
}

impl Socket {
    pub(in crate::isolation) fn read(
        &self,
        buffer: &mut [u8],
        deadline: Option<Instant>,
    ) -> io::Result<usize> {
        loop {
            let changed = self.inbox.changed.listen();
            let mut unread = lock(&self.inbox.unread);
            if let Some(piece) = unread.pieces.front_mut() {
                let read = piece.read(buffer);
                if piece.is_empty() {
                    unread.pieces.pop_front();
                }
                return read;
            }
            if unread.is_complete {
                return Ok(0);
            }
            drop(unread);
            match deadline {
                Some(deadline) => changed.wait_deadline(deadline).ok_or(ErrorKind::TimedOut)?,
                None => changed.wait(),
            }
        }
    }

    /// Only a host has deadlines for this, and its writes never wait.
    pub(in crate::isolation) fn write(
        &self,
        parts: &[IoSlice<'_>],
        _: Option<Instant>,
    ) -> io::Result<usize> {
        if !lock(&self.switchboard.open).contains_key(&self.channel) {
            return Err(ErrorKind::BrokenPipe.into());
        }
        let packet = Packet::data(self.channel, parts);
        let size = packet.data.len();
        self.switchboard.send(packet).map(|()| size)
    }

    /// Ends the read that is waiting, and those to come.
    pub(in crate::isolation) fn stop_reading(&self) {
        self.inbox.end();
    }

    /// Ends both directions. What has arrived can still be read.
    pub(in crate::isolation) fn shut(&self) {
        if self.switchboard.close(self.channel) {
            self.switchboard.send(Packet::bare(Kind::Close, self.channel, 0)).ok();
        }
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.shut();
    }
}
