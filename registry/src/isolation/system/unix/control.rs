//! The one socket that lasts as long as a worker. Each message is a number, and one that opens a
//! lane carries a descriptor.

use super::{socket::Socket, watched::Watched};
use crate::isolation::system::{Received, Signal};
use linkhost_sdk::__private::lock;
use rustix::io::{Errno, FdFlags, fcntl_setfd};
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, recvmsg,
};
use std::io::{self, ErrorKind, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

// Without this flag, a program that is started in the moment before `fcntl` inherits the socket.
#[cfg(any(target_os = "linux", target_os = "android", target_os = "freebsd"))]
const RECEIVE: RecvFlags = RecvFlags::CMSG_CLOEXEC;
#[cfg(not(any(target_os = "linux", target_os = "android", target_os = "freebsd")))]
const RECEIVE: RecvFlags = RecvFlags::empty();

pub(in crate::isolation) struct Control {
    socket: Arc<Socket>,
    sending: Mutex<()>,
    pub(super) other: OnceLock<Watched>,
}

impl Control {
    /// The host's end, and what `Worker::spawn` gives to the worker.
    pub(in crate::isolation) fn new() -> io::Result<(Self, Socket)> {
        Socket::pair().map(|(own, other)| (Self::on(own), other))
    }

    pub(super) fn on(socket: Socket) -> Self {
        Self { socket: Arc::new(socket), sending: Mutex::default(), other: OnceLock::new() }
    }

    /// For the handshake, which comes before any signal.
    pub(in crate::isolation) fn greeting(&self) -> Arc<Socket> {
        Arc::clone(&self.socket)
    }

    /// This process's end of a new lane, and the end to hand over.
    pub(in crate::isolation) fn pair(&self) -> io::Result<(Socket, Socket)> {
        Socket::pair()
    }

    /// Gives what must be kept until the other process has answered on the lane.
    pub(in crate::isolation) fn hand_over(
        &self,
        lane: u64,
        end: Socket,
        deadline: Option<Instant>,
    ) -> io::Result<Option<Socket>> {
        self.send(lane, &[end.0.as_fd()], deadline)?;
        // Apple's kernel may take a socket that only a message holds for garbage, and empty it.
        Ok(cfg!(target_vendor = "apple").then_some(end))
    }

    pub(in crate::isolation) fn signal(
        &self,
        signal: Signal,
        deadline: Option<Instant>,
    ) -> io::Result<()> {
        self.send(signal.to_number(), &[], deadline)
    }

    fn send(
        &self,
        number: u64,
        sockets: &[BorrowedFd<'_>],
        deadline: Option<Instant>,
    ) -> io::Result<()> {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut ancillary = SendAncillaryBuffer::new(&mut space);
        if !sockets.is_empty() {
            ancillary.push(SendAncillaryMessage::ScmRights(sockets));
        }
        let (bytes, _one_at_a_time) = (number.to_le_bytes(), lock(&self.sending));
        let mut sent = self.socket.write_with(&[IoSlice::new(&bytes)], &mut ancillary, deadline)?;
        while sent < bytes.len() {
            sent += self.socket.write(&[IoSlice::new(&bytes[sent..])], deadline)?;
        }
        Ok(())
    }

    /// Fails once either side has hung up, or the other process has ended.
    pub(in crate::isolation) fn receive(&self) -> io::Result<Received> {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let (mut bytes, mut filled, mut socket) = ([0; 8], 0, None);
        while filled < bytes.len() {
            self.other.get().ok_or(ErrorKind::NotConnected)?.wait_to_read(&self.socket)?;
            let mut ancillary = RecvAncillaryBuffer::new(&mut space);
            let rest = &mut [IoSliceMut::new(&mut bytes[filled..])];
            match recvmsg(&self.socket.0, rest, &mut ancillary, RECEIVE).map(|read| read.bytes) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(more) => filled += more,
                // With no descriptor to spare, Apple's systems and the BSDs close the one that was
                // sent and fail once. The number is still there to be read.
                Err(Errno::MSGSIZE | Errno::MFILE | Errno::INTR | Errno::WOULDBLOCK) => {}
                Err(error) => return Err(error.into()),
            }
            socket = socket.or(ancillary.drain().find_map(|message| match message {
                RecvAncillaryMessage::ScmRights(mut sockets) => sockets.next(),
                _ => None,
            }));
        }
        let number = u64::from_le_bytes(bytes);
        // A lane that the kernel had no descriptor for arrives as a cancellation of nothing.
        let Some(socket) = socket else { return Ok(Received::Signal(Signal::from_number(number))) };
        fcntl_setfd(&socket, FdFlags::CLOEXEC)?;
        Ok(Received::Lane(number, Socket(socket.into())))
    }

    pub(in crate::isolation) fn shut(&self) {
        self.socket.shut_at_once();
    }
}
