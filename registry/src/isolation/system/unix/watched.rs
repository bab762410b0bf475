//! Notices the end of the process at the other end of a socket.

use super::socket::Socket;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::retry_on_intr;
use rustix::process::Pid;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, OwnedFd};

/// How often to look for the other process, where its end cannot be waited for.
const LOOK_EVERY: Timespec = Timespec { tv_sec: 1, tv_nsec: 0 };

/// The other process. A fork of it may keep its sockets open after it has died.
pub(super) struct Watched {
    process: Pid,
    has_ended: fn(Pid) -> bool,
    /// Becomes readable when it ends, where the system has such a thing.
    exit: Option<OwnedFd>,
}

impl Watched {
    pub(super) fn new(process: Pid, has_ended: fn(Pid) -> bool) -> Self {
        #[cfg(target_os = "linux")]
        let exit = rustix::process::pidfd_open(process, rustix::process::PidfdFlags::empty()).ok();
        #[cfg(not(target_os = "linux"))]
        let exit = None;
        Self { process, has_ended, exit }
    }

    /// Fails if the process has ended, and has left nothing to read.
    pub(super) fn wait_to_read(&self, socket: &Socket) -> io::Result<()> {
        let sources = [socket.0.as_fd()].into_iter().chain(self.exit.as_ref().map(AsFd::as_fd));
        let mut sources =
            Vec::from_iter(sources.map(|source| PollFd::from_borrowed_fd(source, PollFlags::IN)));
        loop {
            let limit = self.exit.is_none().then_some(&LOOK_EVERY);
            let ready = retry_on_intr(|| poll(&mut sources, limit))?;
            if !sources[0].revents().is_empty() {
                return Ok(());
            }
            if ready > 0 || (self.has_ended)(self.process) {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
    }
}
