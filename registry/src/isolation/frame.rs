//! The unit in which calls and replies are written to a socket.
//!
//! A frame is a header, the method's name, the objects that it carries, and the payload. The header
//! holds the kind (1 byte), the target (8), those three sizes (2, 4, 4) and the chain (18), little-endian.

use super::chain::Chain;
use linkhost_sdk::__private::Buffer;
use linkhost_sdk::{Code, Problem};
use std::io::{self, ErrorKind, IoSlice, Read, Write};
use std::num::NonZeroU64;

const HEADER: usize = 19 + Chain::BYTES;
const REFERENCE: usize = 16;
/// The most that is allocated on the word of a header. The rest grows as it arrives.
const TRUSTED_SIZE: usize = (1 << 20) + (64 << 10);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Call,
    /// A one-way call, whose reply is a mere receipt.
    Notify,
    /// The sender has dropped its last handle on the target. It gets a receipt too.
    Release,
    /// Cancels a one-way call. The target is the number of receipts before its own.
    Cancel,
    Reply,
    /// A reply whose payload is a problem.
    Failure,
}

const KINDS: [Kind; 6] =
    [Kind::Call, Kind::Notify, Kind::Release, Kind::Cancel, Kind::Reply, Kind::Failure];

#[derive(Debug, PartialEq)]
pub(super) struct Frame {
    pub(super) kind: Kind,
    pub(super) target: u64,
    pub(super) method: std::borrow::Cow<'static, str>,
    pub(super) objects: Vec<Reference>,
    pub(super) payload: Buffer,
    pub(super) chain: Chain,
}

/// An object that the sender serves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Reference {
    pub(super) id: u64,
    /// The receiver's own object, if this only stands for that.
    pub(super) original: Option<NonZeroU64>,
}

/// A method as people know it, without the place of its trait that makes it unique.
pub(super) fn name_of(method: &str) -> &str {
    method.split_once('@').map_or(method, |(name, _)| name)
}

#[derive(Debug)]
pub(super) enum Failure {
    /// The deadline has passed.
    TimedOut,
    Closed,
    /// Anything else, such as bytes that are no frame, or too large a one.
    Invalid(Problem),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) {
            Self::TimedOut
        } else {
            Self::Closed
        }
    }
}

pub(super) fn check_size(
    method: usize,
    objects: usize,
    payload: usize,
    limit: u32,
) -> Result<(), Problem> {
    let size = (HEADER + method) as u64 + REFERENCE as u64 * objects as u64 + payload as u64;
    if size > limit.into() {
        return Err(Problem::new(
            Code::FrameTooLarge,
            format!("a message of {size} bytes is over the limit of {limit}"),
        )
        .with_fix("send it in parts, or raise `Limits::frame_bytes`"));
    }
    Ok(())
}

impl Frame {
    pub(super) fn bare(kind: Kind, target: u64) -> Self {
        Self {
            kind,
            target,
            method: "".into(),
            objects: Vec::new(),
            payload: Buffer::default(),
            chain: Chain::default(),
        }
    }

    pub(super) fn name(&self) -> &str {
        name_of(&self.method)
    }

    pub(super) fn out_of_place(&self) -> Failure {
        let message = format!("a frame of the kind {:?} is out of place", self.kind);
        Failure::Invalid(Problem::new(Code::MalformedFrame, message))
    }

    /// Writes a frame that has passed [`check_size`], in one system call if it can.
    pub(super) fn write(&self, mut socket: impl Write) -> Result<(), Failure> {
        let mut head =
            Vec::with_capacity(HEADER + self.method.len() + REFERENCE * self.objects.len());
        head.push(self.kind as u8);
        head.extend(self.target.to_le_bytes());
        head.extend((self.method.len() as u16).to_le_bytes());
        head.extend((self.objects.len() as u32).to_le_bytes());
        head.extend((self.payload.len() as u32).to_le_bytes());
        head.extend(self.chain.to_bytes());
        head.extend(self.method.as_bytes());
        for Reference { id, original } in &self.objects {
            head.extend(id.to_le_bytes());
            head.extend(original.map_or(0, NonZeroU64::get).to_le_bytes());
        }
        let mut parts = &mut [IoSlice::new(&head), IoSlice::new(&self.payload)][..];
        while !parts.is_empty() {
            match socket.write_vectored(parts) {
                Ok(0) => return Err(Failure::Closed),
                Ok(written) => IoSlice::advance_slices(&mut parts, written),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    pub(super) fn read(socket: &mut impl Read, limit: u32) -> Result<Self, Failure> {
        let malformed = |flaw: &str| {
            Failure::Invalid(Problem::new(Code::MalformedFrame, format!("a frame has {flaw}")))
        };
        let mut header = [0; HEADER];
        socket.read_exact(&mut header)?;
        let number =
            |bytes: &[u8]| bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte));
        let kind =
            *KINDS.get(usize::from(header[0])).ok_or_else(|| malformed("an unknown kind"))?;
        let [method, objects, payload] =
            [9..11, 11..15, 15..19].map(|field| number(&header[field]) as usize);
        check_size(method, objects, payload, limit).map_err(Failure::Invalid)?;
        let reference = |bytes: &[u8]| Reference {
            id: number(&bytes[..8]),
            original: NonZeroU64::new(number(&bytes[8..])),
        };
        Ok(Self {
            kind,
            chain: Chain::from_bytes(&header[19..])
                .ok_or_else(|| malformed("an impossible chain"))?,
            target: number(&header[1..9]),
            method: String::from_utf8(std::mem::take(&mut *read_part(socket, method)?))
                .map_err(|_| malformed("a name that is not text"))?
                .into(),
            objects: read_part(socket, REFERENCE * objects)?
                .chunks(REFERENCE)
                .map(reference)
                .collect(),
            payload: read_part(socket, payload)?,
        })
    }
}

fn read_part(socket: &mut impl Read, size: usize) -> Result<Buffer, Failure> {
    let mut part = Buffer::default();
    while part.len() < size {
        let (start, more) = (part.len(), (size - part.len()).min(TRUSTED_SIZE));
        part.make_room(more);
        part.resize(start + more, 0);
        socket.read_exact(&mut part[start..])?;
    }
    Ok(part)
}

// No public call can put arbitrary bytes on the channel, so the decoder is tested here.
#[cfg(test)]
mod tests {
    use super::*;
    use crate::{core::Ticket, isolation::chain::Queue, runtime::inside::HostId};
    use linkhost_sdk::__private::Incoming;
    use proptest::prelude::*;
    use proptest::{collection::vec, test_runner::RngSeed};

    const LIMIT: u32 = 4096;

    fn frames() -> impl Strategy<Value = Frame> {
        (
            prop::sample::select(&KINDS[..]),
            any::<u64>(),
            ".{0,9}",
            vec(
                any::<(u64, Option<NonZeroU64>)>()
                    .prop_map(|(id, original)| Reference { id, original }),
                0..4,
            ),
            vec(any::<u8>(), 0..99),
            any::<(u8, Option<(u32, NonZeroU64)>, Option<(u32, bool)>)>(),
        )
            .prop_map(|(kind, target, method, objects, payload, (depth, call, queue))| {
                Frame {
                    kind,
                    target,
                    method: method.into(),
                    objects,
                    payload: payload.into(),
                    chain: Chain {
                        depth,
                        for_call: call.map(|(host, ticket)| (HostId(host), Ticket(ticket))),
                        for_queue: queue
                            .map(|(worker, is_to_worker)| Queue { worker, is_to_worker }),
                    },
                }
            })
    }

    fn encoded(frame: &Frame) -> Vec<u8> {
        let mut bytes = Vec::new();
        frame.write(&mut bytes).unwrap();
        bytes
    }

    /// Whatever decodes must be exactly what was there.
    fn decode(bytes: &[u8]) -> Option<Frame> {
        let frame = Frame::read(&mut &*bytes, LIMIT).ok()?;
        assert!(bytes.starts_with(&encoded(&frame)) && frame.payload.capacity() <= LIMIT as usize);
        Some(frame)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn a_frame_survives_whole_and_is_an_error_when_cut(frame in frames(), cut: prop::sample::Index) {
            let bytes = encoded(&frame);
            prop_assert_eq!(decode(&bytes[..cut.index(bytes.len())]), None);
            prop_assert_eq!(decode(&bytes), Some(frame));
        }

        #[test]
        fn arbitrary_and_damaged_bytes_never_panic(noise in vec(any::<u8>(), 0..99), frame in frames(), at: prop::sample::Index, byte: u8) {
            let mut damaged = encoded(&frame);
            let at = at.index(damaged.len());
            damaged[at] = byte;
            decode(&damaged);
            decode(&noise);
            let bytes = [&(noise.len() as u32).to_le_bytes(), &noise[..]].concat();
            let value = Incoming { bytes: bytes.into(), objects: Vec::new() }.read::<serde_json::Value>(0);
            prop_assert!(value.is_ok() || value.is_err_and(|problem| problem.code() == Code::InvalidValue));
        }
    }

    #[test]
    fn a_header_over_the_limit_is_refused_before_anything_more_is_read() {
        let header = [&[0; 15][..], &u32::MAX.to_le_bytes(), &[0; Chain::BYTES]].concat();
        let failure = Frame::read(&mut header.chain(io::repeat(0)), LIMIT).unwrap_err();
        assert!(
            matches!(failure, Failure::Invalid(problem) if problem.code() == Code::FrameTooLarge)
        );
    }
}
