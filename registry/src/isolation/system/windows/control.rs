//! Opens channels on the pipe, and sorts what arrives on it.

use super::socket::{Socket, Switchboard};
use super::wire::{Kind, MAX_DATA, Outlet, Packet, Pipe};
use crate::isolation::system::{Received, Signal};
use interprocess::os::windows::named_pipe::{PipeListener, PipeListenerOptions, pipe_mode::Bytes};
use linkhost_sdk::__private::lock;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufReader, ErrorKind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread::JoinHandle;
use std::time::Instant;

const GREETING: u64 = 0;
/// The host's process id and a random number follow.
const NAME: &str = r"\\.\pipe\linkhost-";

/// A pipe that waits for a worker. Anyone can learn its name, so each side checks who the other is.
pub(in crate::isolation) struct Invitation {
    pub(super) name: String,
    listener: PipeListener<Bytes, Bytes>,
}

/// The channel that the other process is yet to hear of.
pub(in crate::isolation) struct OtherEnd(u64);

pub(in crate::isolation) struct Control {
    switchboard: Arc<Switchboard>,
    greeting: Arc<Socket>,
    /// A host takes the even ones, and its worker the odd.
    next_channel: AtomicU64,
    /// `None` is the end.
    arrivals: mpsc::Sender<Option<Received>>,
    received: Mutex<mpsc::Receiver<Option<Received>>>,
    pub(super) is_shut: AtomicBool,
}

impl Invitation {
    /// The pipe, if this process has connected to it. Any other is turned away.
    pub(super) fn accept(&self, worker: u32) -> io::Result<Option<Pipe>> {
        match self.listener.accept() {
            Ok(pipe) if pipe.client_process_id().is_ok_and(|client| client == worker) => {
                pipe.set_nonblocking(false).map(|()| Some(pipe))
            }
            Err(error) if error.kind() != ErrorKind::WouldBlock => Err(error),
            Ok(_) | Err(_) => Ok(None),
        }
    }
}

impl Control {
    /// The host's end, and what `Worker::spawn` gives to the worker.
    pub(in crate::isolation) fn new() -> io::Result<(Self, Invitation)> {
        let name = format!("{NAME}{}-{:x}", std::process::id(), RandomState::new().hash_one(()));
        // This fails if the name is taken. The pipe is not inherited, and refuses other machines.
        let listener = PipeListenerOptions::new()
            .path(&*name)
            .nonblocking(true)
            .input_buffer_size_hint(2 * MAX_DATA as u32)
            .output_buffer_size_hint(2 * MAX_DATA as u32)
            .create_duplex()?;
        Ok((Self::with_first_channel(2), Invitation { name, listener }))
    }

    /// The worker's end.
    pub(super) fn connect(name: &str) -> io::Result<Self> {
        let host = name.strip_prefix(NAME).and_then(|rest| rest.split('-').next()?.parse().ok());
        let host: u32 = host.ok_or_else(|| io::Error::other("no pipe is named"))?;
        let pipe = Arc::new(Pipe::connect_by_path(name)?);
        if pipe.server_process_id()? != host {
            return Err(io::Error::other("another process holds its pipe"));
        }
        let control = Self::with_first_channel(1);
        control.attach(Outlet::Direct(Arc::clone(&pipe)), pipe)?;
        Ok(control)
    }

    fn with_first_channel(first: u64) -> Self {
        let (switchboard, (arrivals, received)) = (Arc::<Switchboard>::default(), mpsc::channel());
        Self {
            greeting: Arc::new(switchboard.socket(GREETING)),
            switchboard,
            next_channel: first.into(),
            arrivals,
            received: Mutex::new(received),
            is_shut: false.into(),
        }
    }

    /// Starts the thread that reads the pipe until it breaks.
    pub(super) fn attach(&self, outlet: Outlet, pipe: Arc<Pipe>) -> io::Result<JoinHandle<()>> {
        *lock(&self.switchboard.outlet) = Some(outlet);
        let (switchboard, arrivals) = (Arc::clone(&self.switchboard), self.arrivals.clone());
        std::thread::Builder::new().name("linkhost-read".to_owned()).spawn(move || {
            let mut pipe = BufReader::new(&*pipe);
            while let Ok(Packet { kind, channel, number, data }) = Packet::read(&mut pipe) {
                let pass_on = |arrival| drop(arrivals.send(Some(arrival)));
                match kind {
                    Kind::Open => pass_on(Received::Lane(number, switchboard.socket(channel))),
                    Kind::Data => switchboard.deliver(channel, data),
                    Kind::Close => _ = switchboard.close(channel),
                    Kind::Signal => pass_on(Received::Signal(Signal::from_number(number))),
                }
            }
            arrivals.send(None).ok();
            switchboard.close_all();
        })
    }

    /// For the handshake, which comes before any signal.
    pub(in crate::isolation) fn greeting(&self) -> Arc<Socket> {
        Arc::clone(&self.greeting)
    }

    /// This process's end of a new lane, and the end to hand over.
    pub(in crate::isolation) fn pair(&self) -> io::Result<(Socket, OtherEnd)> {
        let channel = self.next_channel.fetch_add(2, Ordering::Relaxed);
        Ok((self.switchboard.socket(channel), OtherEnd(channel)))
    }

    /// Gives what must be kept until the other process has answered on the lane.
    pub(in crate::isolation) fn hand_over(
        &self,
        lane: u64,
        end: OtherEnd,
        _: Option<Instant>,
    ) -> io::Result<OtherEnd> {
        self.send(Packet::bare(Kind::Open, end.0, lane)).map(|()| end)
    }

    pub(in crate::isolation) fn signal(
        &self,
        signal: Signal,
        _: Option<Instant>,
    ) -> io::Result<()> {
        self.send(Packet::bare(Kind::Signal, GREETING, signal.to_number()))
    }

    fn send(&self, packet: Packet) -> io::Result<()> {
        if self.is_shut.load(Ordering::SeqCst) {
            return Err(ErrorKind::BrokenPipe.into());
        }
        self.switchboard.send(packet)
    }

    /// Fails once this side has hung up, or the other process has ended.
    pub(in crate::isolation) fn receive(&self) -> io::Result<Received> {
        lock(&self.received).recv().ok().flatten().ok_or(ErrorKind::UnexpectedEof.into())
    }

    pub(in crate::isolation) fn shut(&self) {
        self.is_shut.store(true, Ordering::SeqCst);
        self.greeting.stop_reading();
        self.arrivals.send(None).ok();
    }
}
