//! The one socket that lasts as long as a worker. It hands over lanes and cancels calls, and its
//! end is how each side learns that the other has gone.

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::{FdFlags, fcntl_setfd, retry_on_intr};
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags,
};
use std::io::{self, ErrorKind, IoSlice, IoSliceMut, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;

// Where these flags exist, a closed socket raises no signal, and a received one leaks to no child.
#[cfg(target_os = "linux")]
const FLAGS: (SendFlags, RecvFlags) = (SendFlags::NOSIGNAL, RecvFlags::CMSG_CLOEXEC);
#[cfg(not(target_os = "linux"))]
const FLAGS: (SendFlags, RecvFlags) = (SendFlags::empty(), RecvFlags::empty());

/// A lane's number. With a socket it opens that lane, and without one it cancels the call on it.
pub(super) struct Signal {
    pub(super) lane: u64,
    pub(super) socket: Option<UnixStream>,
}

impl Signal {
    pub(super) fn send(&self, control: &UnixStream) -> io::Result<()> {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut ancillary = SendAncillaryBuffer::new(&mut space);
        let sockets = Vec::from_iter(self.socket.as_ref().map(AsFd::as_fd));
        if !sockets.is_empty() {
            ancillary.push(SendAncillaryMessage::ScmRights(&sockets));
        }
        let bytes = self.lane.to_le_bytes();
        let sent = retry_on_intr(|| {
            rustix::net::sendmsg(control, &[IoSlice::new(&bytes)], &mut ancillary, FLAGS.0)
        })?;
        Quiet(control).write_all(&bytes[sent..])
    }

    /// Fails as soon as `exit` is readable: a fork of a dead worker may keep the socket open.
    pub(super) fn receive(
        mut control: &UnixStream,
        exit: Option<BorrowedFd<'_>>,
    ) -> io::Result<Self> {
        if let Some(exit) = exit {
            let mut watched =
                [exit, control.as_fd()].map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN));
            retry_on_intr(|| poll(&mut watched, None))?;
            if !watched[0].revents().is_empty() {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut ancillary = RecvAncillaryBuffer::new(&mut space);
        let mut bytes = [0; 8];
        let received = retry_on_intr(|| {
            rustix::net::recvmsg(
                control,
                &mut [IoSliceMut::new(&mut bytes)],
                &mut ancillary,
                FLAGS.1,
            )
        })?;
        if received.bytes == 0 {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        control.read_exact(&mut bytes[received.bytes..])?;
        let socket = ancillary.drain().find_map(|message| match message {
            RecvAncillaryMessage::ScmRights(mut sockets) => sockets.next(),
            _ => None,
        });
        socket.iter().try_for_each(|socket| fcntl_setfd(socket, FdFlags::CLOEXEC))?;
        Ok(Self { lane: u64::from_le_bytes(bytes), socket: socket.map(UnixStream::from) })
    }
}

/// Writes to a socket without `SIGPIPE`, which many command-line programs turn back on.
pub(super) struct Quiet<'a>(pub(super) &'a UnixStream);

impl Quiet<'_> {
    pub(super) fn send(&self, parts: &[IoSlice<'_>], flags: SendFlags) -> io::Result<usize> {
        Ok(rustix::net::sendmsg(
            self.0,
            parts,
            &mut SendAncillaryBuffer::default(),
            FLAGS.0 | flags,
        )?)
    }
}

impl Write for Quiet<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send(&[IoSlice::new(bytes)], SendFlags::empty())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
