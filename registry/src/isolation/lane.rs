//! A socket that carries one call at a time, with a thread of its own at the callee's end.
//!
//! Calls that overlap or nest take further lanes. So nothing is multiplexed, nothing waits behind
//! a slow call, and a blocking call costs one write and one read on each side.

use super::frame::{Failure, Frame};
use super::system::Socket;
use std::io::{self, BufReader, IoSlice, Read, Write};
use std::sync::Arc;
use std::time::Instant;

pub(super) struct Lane {
    pub(super) number: u64,
    reader: BufReader<Timed>,
}

impl Lane {
    pub(super) fn new(number: u64, socket: Arc<Socket>) -> Self {
        Self { number, reader: BufReader::new(Timed { socket, deadline: None }) }
    }

    /// The same lane, for a thread that writes while this one reads.
    pub(super) fn twin(&self) -> Self {
        Self::new(self.number, Arc::clone(self.socket()))
    }

    pub(super) fn socket(&self) -> &Arc<Socket> {
        &self.reader.get_ref().socket
    }

    pub(super) fn send(&mut self, frame: &Frame, deadline: Option<Instant>) -> Result<(), Failure> {
        self.reader.get_mut().deadline = deadline;
        frame.write(self.reader.get_mut())
    }

    pub(super) fn receive(
        &mut self,
        limit: u32,
        deadline: Option<Instant>,
    ) -> Result<Frame, Failure> {
        self.reader.get_mut().deadline = deadline;
        Frame::read(&mut self.reader, limit)
    }
}

/// A socket whose reads and writes fail at a deadline.
pub(super) struct Timed {
    /// Shared, so that the peer can shut it while a call is waiting on it.
    pub(super) socket: Arc<Socket>,
    pub(super) deadline: Option<Instant>,
}

impl Read for Timed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.socket.read(buffer, self.deadline)
    }
}

impl Write for Timed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, parts: &[IoSlice<'_>]) -> io::Result<usize> {
        self.socket.write(parts, self.deadline)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
