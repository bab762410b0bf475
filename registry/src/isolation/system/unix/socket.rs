//! One end of a socket pair.

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::net::{SendAncillaryBuffer, SendFlags, sendmsg};
use std::io::{self, ErrorKind, IoSlice, Read};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

// Many command-line programs turn `SIGPIPE` back on. Apple's systems stop it with a socket option.
#[cfg(not(target_vendor = "apple"))]
const SEND: SendFlags = SendFlags::DONTWAIT.union(SendFlags::NOSIGNAL);
#[cfg(target_vendor = "apple")]
const SEND: SendFlags = SendFlags::DONTWAIT;

/// Where `poll` takes milliseconds, it takes no more than 24 days of them.
const LONGEST_POLL: Duration = Duration::from_secs(24 * 3600);
/// How long a reader gets to take what has arrived, where shutting a socket would discard that.
const DRAIN_LIMIT: Duration = Duration::from_millis(200);
/// Between two looks at something that `poll` cannot wait for.
const PAUSE: Duration = Duration::from_millis(1);
/// Apple's systems refuse a write of 2 GiB, where others would take a part of it.
const LARGEST_WRITE: usize = 1 << 30;

pub(in crate::isolation) struct Socket(pub(super) UnixStream);

impl Socket {
    pub(super) fn pair() -> io::Result<(Self, Self)> {
        let (own, other) = UnixStream::pair()?;
        #[cfg(target_vendor = "apple")]
        for end in [&own, &other] {
            rustix::net::sockopt::set_socket_nosigpipe(end, true)?;
            // A send there waits for room in spite of `DONTWAIT`.
            end.set_nonblocking(true)?;
        }
        Ok((Self(own), Self(other)))
    }

    pub(in crate::isolation) fn read(
        &self,
        buffer: &mut [u8],
        deadline: Option<Instant>,
    ) -> io::Result<usize> {
        let mut must_wait = deadline.is_some();
        loop {
            if must_wait {
                self.wait_for(PollFlags::IN, deadline)?;
            }
            match (&self.0).read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => must_wait = true,
                read => return read,
            }
        }
    }

    pub(in crate::isolation) fn write(
        &self,
        parts: &[IoSlice<'_>],
        deadline: Option<Instant>,
    ) -> io::Result<usize> {
        let ancillary = &mut SendAncillaryBuffer::default();
        match parts.iter().position(|part| part.len() > LARGEST_WRITE) {
            None => self.write_with(parts, ancillary, deadline),
            Some(0) => self.write(&[IoSlice::new(&parts[0][..LARGEST_WRITE])], deadline),
            Some(large) => self.write_with(&parts[..large], ancillary, deadline),
        }
    }

    pub(super) fn write_with(
        &self,
        parts: &[IoSlice<'_>],
        ancillary: &mut SendAncillaryBuffer<'_, '_, '_>,
        deadline: Option<Instant>,
    ) -> io::Result<usize> {
        loop {
            match sendmsg(&self.0, parts, ancillary, SEND) {
                Err(Errno::WOULDBLOCK | Errno::INTR) => self.wait_for(PollFlags::OUT, deadline)?,
                // That is how Apple's systems and the BSDs say that there is no room just now for
                // a descriptor, or no buffer. The socket still counts as writable.
                Err(Errno::MSGSIZE | Errno::NOBUFS) => match deadline {
                    Some(end) if Instant::now() > end => return Err(ErrorKind::TimedOut.into()),
                    _ => std::thread::sleep(PAUSE),
                },
                written => return Ok(written?),
            }
        }
    }

    /// A socket's own time-outs would not do, as every signal to the thread restarts them.
    fn wait_for(&self, readiness: PollFlags, deadline: Option<Instant>) -> io::Result<()> {
        loop {
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            let limit = left.and_then(|left| Timespec::try_from(left.min(LONGEST_POLL)).ok());
            match poll(&mut [PollFd::new(&self.0, readiness)], limit.as_ref()) {
                Ok(0) if left <= Some(LONGEST_POLL) => return Err(ErrorKind::TimedOut.into()),
                Ok(0) | Err(Errno::INTR) => {}
                ready => return Ok(ready.map(drop)?),
            }
        }
    }

    /// Ends the read that is waiting, and those to come.
    pub(in crate::isolation) fn stop_reading(&self) {
        self.0.shutdown(Shutdown::Read).ok();
    }

    /// Ends both directions. What has arrived can still be read.
    pub(in crate::isolation) fn shut(&self) {
        if cfg!(not(any(target_os = "linux", target_os = "android"))) {
            let start = Instant::now();
            while rustix::io::ioctl_fionread(&self.0).is_ok_and(|unread| unread > 0)
                && start.elapsed() < DRAIN_LIMIT
            {
                std::thread::sleep(PAUSE);
            }
        }
        self.shut_at_once();
    }

    /// Like [`shut`](Self::shut), but what has arrived may be lost.
    pub(super) fn shut_at_once(&self) {
        // Apple's systems refuse to end both directions once reading has ended.
        self.0.shutdown(Shutdown::Both).or_else(|_| self.0.shutdown(Shutdown::Write)).ok();
    }
}
