//! A socket that carries one call at a time, with a thread of its own at the callee's end.
//!
//! Calls that overlap or nest take further lanes. So nothing is multiplexed, nothing waits behind
//! a slow call, and a blocking call costs one write and one read on each side.

use super::control::Quiet;
use super::frame::{Failure, Frame};
use std::io::{self, BufReader, Read};
use std::os::unix::net::UnixStream;
use std::sync::Arc;

pub(super) struct Lane {
    pub(super) number: u64,
    reader: BufReader<Socket>,
}

/// Shared, so that the peer can shut it while a call is waiting on it.
struct Socket(Arc<UnixStream>);

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&*self.0).read(buffer)
    }
}

impl Lane {
    pub(super) fn new(number: u64, socket: Arc<UnixStream>) -> Self {
        Self { number, reader: BufReader::new(Socket(socket)) }
    }

    pub(super) fn socket(&self) -> &Arc<UnixStream> {
        &self.reader.get_ref().0
    }

    pub(super) fn send(&self, frame: &Frame) -> Result<(), Failure> {
        frame.write(Quiet(self.socket()))
    }

    pub(super) fn receive(&mut self, limit: u32) -> Result<Frame, Failure> {
        Frame::read(&mut self.reader, limit)
    }
}
