//! Arguments and results in transit: MessagePack values, and the objects that they refer to.

use super::buffer::Buffer;
use crate::__private::{BoxFuture, Upcast};
use crate::__private::{Excess, Room, within};
use crate::{Code, Problem};
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::fmt::{self, Debug};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread::LocalKey;

/// What a callee sends back.
pub type Reply = Result<Outgoing, Problem>;

/// Runs an async method on the thread that serves it, until it ends or is cancelled.
pub type Wait<'a> = &'a dyn Fn(Pin<Box<dyn Future<Output = Reply> + '_>>) -> Reply;

/// An object of this process that the other one can call.
#[allow(missing_docs)]
pub trait Served: Upcast + Send + Sync {
    fn serve(&self, method: &str, arguments: &Incoming, wait: Wait<'_>) -> Reply;

    /// The object of another process that this passes its calls on to.
    fn source(&self) -> Option<&dyn Endpoint> {
        None
    }
}

/// An object of the other process.
#[allow(missing_docs)]
pub trait Endpoint: Upcast + Send + Sync {
    fn call(&self, method: &'static str, arguments: Outgoing) -> Result<Incoming, Problem>;
    fn call_async(
        self: Arc<Self>,
        method: &'static str,
        arguments: Outgoing,
    ) -> BoxFuture<'static, Result<Incoming, Problem>>;
    fn notify(&self, method: &'static str, arguments: Outgoing) -> Result<(), Problem>;

    /// The object of this process that it would pass its calls back to.
    fn original(&self) -> Option<&dyn Served> {
        None
    }
}

/// Values, each behind its length, and the objects that handles among them stand for.
pub struct Message<Object: ?Sized> {
    /// The values.
    pub bytes: Buffer,
    /// A handle is sent as an index into these.
    pub objects: Vec<Arc<Object>>,
}

/// A message being written.
pub type Outgoing = Message<dyn Served>;

/// A message that has arrived.
pub type Incoming = Message<dyn Endpoint>;

/// A message is written before its connection is known. So a value that never ends is given up at
/// the highest limit that any connection of this process may have.
static LARGEST_FRAME: AtomicU32 = AtomicU32::new(Outgoing::DEFAULT_FRAME_BYTES);

type Objects<T> = RefCell<Option<Vec<Arc<T>>>>;

// Serde gives a handle no other way to reach the message that it is part of.
thread_local! {
    pub(super) static WRITING: Objects<dyn Served> = const { RefCell::new(None) };
    pub(super) static READING: Objects<dyn Endpoint> = const { RefCell::new(None) };
}

/// Lends `objects` to the handles that `code` meets.
fn with_objects<O: ?Sized, T>(
    slot: &'static LocalKey<Objects<O>>,
    objects: &mut Vec<Arc<O>>,
    code: impl FnOnce() -> T,
) -> T {
    struct Restore<'a, O: ?Sized + 'static>(
        &'static LocalKey<Objects<O>>,
        &'a mut Vec<Arc<O>>,
        Option<Vec<Arc<O>>>,
    );

    impl<O: ?Sized> Drop for Restore<'_, O> {
        fn drop(&mut self) {
            *self.1 = self.0.replace(self.2.take()).unwrap_or_default();
        }
    }

    let outer = slot.replace(Some(std::mem::take(objects)));
    let _restore = Restore(slot, objects, outer);
    code()
}

#[allow(missing_docs)]
impl Outgoing {
    pub const DEFAULT_FRAME_BYTES: u32 = 64 << 20;

    pub fn allow_frames_of(bytes: u32) {
        LARGEST_FRAME.fetch_max(bytes, Ordering::Relaxed);
    }

    pub fn of(value: &impl Serialize) -> Reply {
        let mut message = Self::default();
        message.write(value).map(|()| message)
    }

    pub fn write<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Problem> {
        let start = self.bytes.len();
        self.bytes.extend([0; 4]);
        // Named fields and the human-readable forms are what `flatten` and untagged enums expect.
        let mut serializer =
            rmp_serde::Serializer::new(&mut self.bytes).with_struct_map().with_human_readable();
        // No value takes less than this, so none is refused here that would fit in a frame.
        let bytes = LARGEST_FRAME.load(Ordering::Relaxed) as usize;
        let room = Room { bytes, per_value: 1, per_table: 0, lacks_f32: false };
        let write = || within(room, value, |value| value.serialize(&mut serializer));
        with_objects(&WRITING, &mut self.objects, write)
            .map_err(excessive)?
            .map_err(|error| Problem::failure(Code::InvalidValue, ENCODING, error.into()))?;
        let length = length_prefix(self.bytes.len() - start - 4)?;
        self.bytes[start..start + 4].copy_from_slice(&length);
        Ok(())
    }

    /// Serde would write bytes one number at a time.
    pub fn write_bytes(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        self.bytes.make_room(4 + bytes.len());
        self.bytes.extend(length_prefix(bytes.len())?);
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }
}

const ENCODING: &str = "encoding a value";

#[cold]
fn excessive(excess: Excess) -> Problem {
    match excess {
        Excess::TooDeep => Problem::failure(Code::InvalidValue, ENCODING, excess.into()),
        Excess::TooLarge { .. } => Problem::failure(Code::FrameTooLarge, ENCODING, excess.into())
            .with_fix("send it in parts, or raise `Limits::frame_bytes`"),
    }
}

/// A message whose values are written one by one, and the first thing that went wrong with them.
#[derive(Debug, Default)]
pub struct Draft {
    message: Outgoing,
    problem: Option<Problem>,
}

#[allow(missing_docs)]
impl Draft {
    /// False if the value is too deep to drop, so that its owner must
    /// [`abandon`](crate::__private::abandon) it. To tell that, it writes even after a failure.
    #[must_use]
    pub fn add(&mut self, write: impl FnOnce(&mut Outgoing) -> Result<(), Problem>) -> bool {
        let Err(problem) = write(&mut self.message) else { return true };
        let excess = problem.error().and_then(|error| error.downcast_ref());
        let can_be_dropped = excess != Some(&Excess::TooDeep);
        self.problem.get_or_insert(problem);
        can_be_dropped
    }

    #[inline]
    pub fn finish(self) -> Reply {
        self.problem.map_or(Ok(self.message), Err)
    }
}

fn length_prefix(length: usize) -> Result<[u8; 4], Problem> {
    u32::try_from(length)
        .map(u32::to_le_bytes)
        .map_err(|_| Problem::new(Code::FrameTooLarge, "a value is over 4 GiB"))
}

#[allow(missing_docs)]
impl Incoming {
    pub fn read<'a, T: Deserialize<'a>>(&'a self, index: usize) -> Result<T, Problem> {
        let bytes = self.read_bytes(index)?;
        super::nesting::check(bytes)?;
        let deserializer = rmp_serde::Deserializer::from_read_ref(bytes);
        with_objects(&READING, &mut self.objects.clone(), || {
            T::deserialize(&mut deserializer.with_human_readable())
        })
        .map_err(|error| Problem::failure(Code::InvalidValue, "decoding a value", error.into()))
    }

    pub fn read_bytes(&self, index: usize) -> Result<&[u8], Problem> {
        fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
            let (length, rest) = bytes.split_first_chunk()?;
            rest.split_at_checked(u32::from_le_bytes(*length) as usize)
        }
        let value = std::iter::successors(split(&self.bytes), |(_, rest)| split(rest)).nth(index);
        value
            .map(|(value, _)| value)
            .ok_or_else(|| Problem::new(Code::MalformedFrame, "a message is cut short"))
    }
}

impl<Object: ?Sized> Default for Message<Object> {
    fn default() -> Self {
        Self { bytes: Vec::with_capacity(64).into(), objects: Vec::new() }
    }
}

impl<Object: ?Sized> Debug for Message<Object> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Message({} bytes, {} objects)", self.bytes.len(), self.objects.len())
    }
}
