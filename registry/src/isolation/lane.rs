//! A socket that carries one call at a time, with a thread of its own at the callee's end.
//!
//! Calls that overlap or nest take further lanes. So nothing is multiplexed, nothing waits behind
//! a slow call, and a blocking call costs one write and one read on each side.

use super::control::Quiet;
use super::frame::{Failure, Frame};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::net::SendFlags;
use std::io::{self, BufReader, ErrorKind, IoSlice, Read, Write};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::time::Instant;

pub(super) struct Lane {
    pub(super) number: u64,
    reader: BufReader<Timed>,
}

impl Lane {
    pub(super) fn new(number: u64, socket: Arc<UnixStream>) -> Self {
        Self { number, reader: BufReader::new(Timed { socket, deadline: None }) }
    }

    /// The same lane, for a thread that writes while this one reads.
    pub(super) fn twin(&self) -> Self {
        Self::new(self.number, Arc::clone(self.socket()))
    }

    pub(super) fn socket(&self) -> &Arc<UnixStream> {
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

/// A socket's own time-outs would not do, as every signal to the thread restarts them.
struct Timed {
    /// Shared, so that the peer can shut it while a call is waiting on it.
    socket: Arc<UnixStream>,
    deadline: Option<Instant>,
}

impl Timed {
    fn wait_for(&self, readiness: PollFlags) -> io::Result<()> {
        let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let left = left.and_then(|left| Timespec::try_from(left).ok());
        match poll(&mut [PollFd::new(&self.socket, readiness)], left.as_ref())? {
            0 => Err(ErrorKind::TimedOut.into()),
            _ => Ok(()),
        }
    }
}

impl Read for Timed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.deadline.is_some() {
            self.wait_for(PollFlags::IN)?;
        }
        (&*self.socket).read(buffer)
    }
}

impl Write for Timed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, parts: &[IoSlice<'_>]) -> io::Result<usize> {
        loop {
            match Quiet(&self.socket).send(parts, SendFlags::DONTWAIT) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    self.wait_for(PollFlags::OUT)?
                }
                written => return written,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
