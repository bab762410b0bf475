//! The packets on the pipe: a kind (1 byte), a channel (8) and a number (8), little-endian.

use interprocess::os::windows::named_pipe::{DuplexPipeStream, pipe_mode::Bytes};
use std::io::{self, ErrorKind, IoSlice, Read, Write};
use std::sync::{Arc, mpsc};

pub(super) type Pipe = DuplexPipeStream<Bytes>;

const HEADER: usize = 17;
/// A large frame is cut up, so that other lanes get their turn.
pub(super) const MAX_DATA: usize = 64 << 10;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// The number is the lane's.
    Open,
    /// So many bytes follow.
    Data,
    Close,
    Signal,
}

const KINDS: [Kind; 4] = [Kind::Open, Kind::Data, Kind::Close, Kind::Signal];

pub(super) struct Packet {
    pub(super) kind: Kind,
    pub(super) channel: u64,
    pub(super) number: u64,
    pub(super) data: Vec<u8>,
}

impl Packet {
    pub(super) fn bare(kind: Kind, channel: u64, number: u64) -> Self {
        Self { kind, channel, number, data: Vec::new() }
    }

    /// As much of `parts` as fits.
    pub(super) fn data(channel: u64, parts: &[IoSlice<'_>]) -> Self {
        let mut data = Vec::new();
        for part in parts {
            data.extend_from_slice(&part[..part.len().min(MAX_DATA - data.len())]);
        }
        Self { kind: Kind::Data, channel, number: data.len() as u64, data }
    }

    pub(super) fn read(pipe: &mut impl Read) -> io::Result<Self> {
        let (mut kind, mut numbers) = ([0], [[0; 8]; 2]);
        pipe.read_exact(&mut kind).and_then(|()| pipe.read_exact(numbers.as_flattened_mut()))?;
        let kind = *KINDS.get(usize::from(kind[0])).ok_or(ErrorKind::InvalidData)?;
        let [channel, number] = numbers.map(u64::from_le_bytes);
        let mut data = match kind {
            Kind::Data if number > MAX_DATA as u64 => return Err(ErrorKind::InvalidData.into()),
            Kind::Data => vec![0; number as usize],
            Kind::Open | Kind::Close | Kind::Signal => Vec::new(),
        };
        pipe.read_exact(&mut data)?;
        Ok(Self { kind, channel, number, data })
    }

    fn write(&self, mut pipe: &Pipe) -> io::Result<()> {
        let mut bytes = Vec::with_capacity(HEADER + self.data.len());
        bytes.push(self.kind as u8);
        bytes.extend([self.channel, self.number].map(u64::to_le_bytes).as_flattened());
        bytes.extend(&self.data);
        let written = pipe.write_all(&bytes);
        // Or else its drop would start a thread, to wait for a reader that has died.
        pipe.assume_flushed();
        written
    }
}

/// Where packets go.
pub(super) enum Outlet {
    /// A worker writes for itself, so that what it has sent survives its crash.
    Direct(Arc<Pipe>),
    /// A host must not wait for a worker that hangs. Replies and receipts bound this queue.
    Queued(mpsc::Sender<Packet>),
}

impl Outlet {
    pub(super) fn queued(pipe: Arc<Pipe>) -> io::Result<Self> {
        let (queue, packets) = mpsc::channel::<Packet>();
        std::thread::Builder::new()
            .name("linkhost-write".to_owned())
            .spawn(move || packets.iter().try_for_each(|packet| packet.write(&pipe)))?;
        Ok(Self::Queued(queue))
    }

    pub(super) fn send(&self, packet: Packet) -> io::Result<()> {
        match self {
            Self::Direct(pipe) => packet.write(pipe),
            Self::Queued(queue) => queue.send(packet).map_err(|_| ErrorKind::BrokenPipe.into()),
        }
    }
}
