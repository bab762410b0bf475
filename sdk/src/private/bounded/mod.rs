//! Serialises other people's values, which may nest without end or never stop.
//!
//! A `Serialize` that recurses without calling its serializer is out of anyone's reach.

mod serializer;

use serde::Serialize;
use serde_json::Value;
use serializer::Bounded;
use std::cell::Cell;
use std::fmt::{self, Display};

/// How many sequences, maps, structs and variants a value may lie within.
pub(crate) const MAX_DEPTH: u16 = 256;

/// How many options and newtypes it may lie within besides. They write nothing, but take stack.
const MAX_WRAPPERS: u16 = 3 * MAX_DEPTH;

/// How many bytes the output may take, and about how many its parts take besides their text.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    pub(crate) bytes: usize,
    pub(crate) per_value: usize,
    pub(crate) per_table: usize,
    /// Whether the output holds every float as an `f64`.
    pub(crate) lacks_f32: bool,
}

impl Room {
    /// A table is a B-tree, whose first entry allocates a node for eleven.
    pub(crate) const JSON: Self = Self {
        bytes: 512 << 20,
        per_value: size_of::<Value>(),
        per_table: 11 * size_of::<(String, Value)>(),
        lacks_f32: true,
    };
}

/// Why a value was given up.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Excess {
    TooDeep,
    TooLarge { limit: usize },
}

/// The account of one value's serialisation.
struct Meter {
    room: Room,
    left: Cell<usize>,
    excess: Cell<Option<Excess>>,
}

/// Lets `write` serialise `value` within the limits. An excess counts even if the value's own code
/// swallows the error.
pub(crate) fn within<T: Serialize + ?Sized, R>(
    room: Room,
    value: &T,
    write: impl FnOnce(Bounded<'_, &T>) -> R,
) -> Result<R, Excess> {
    let meter = Meter { room, left: Cell::new(room.bytes), excess: Cell::new(None) };
    let written = write(Bounded::new(value, &meter));
    meter.excess.get().map_or(Ok(written), Err)
}

/// `serde_json::to_value`, with an error for a value that is too deep or too large.
pub fn to_json(value: impl Serialize) -> Result<Value, serde_json::Error> {
    let written = within(Room::JSON, &value, |value| serde_json::to_value(value));
    if matches!(written, Err(Excess::TooDeep)) {
        abandon(value);
    }
    written.map_err(serde::ser::Error::custom)?
}

/// Leaks a value that is too deep. Dropping it would recurse as far as writing it, and a type that
/// is only known to be `Serialize` cannot be taken apart.
pub fn abandon<T>(value: T) {
    std::mem::forget(value);
}

impl Meter {
    #[inline]
    fn spend<E: serde::ser::Error>(&self, bytes: usize) -> Result<(), E> {
        let left = self.left.get().checked_sub(bytes);
        left.map(|left| self.left.set(left)).ok_or_else(|| self.overrun())
    }

    #[cold]
    fn overrun<E: serde::ser::Error>(&self) -> E {
        self.give_up(Excess::TooLarge { limit: self.room.bytes })
    }

    /// Nothing more is written after this, and the first excess is the one to report.
    #[cold]
    fn give_up<E: serde::ser::Error>(&self, excess: Excess) -> E {
        let first = self.excess.get().unwrap_or(excess);
        self.excess.set(Some(first));
        self.left.set(0);
        E::custom(first)
    }
}

impl Display for Excess {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooDeep => write!(out, "the value is nested more than {MAX_DEPTH} deep"),
            Self::TooLarge { limit } => {
                write!(out, "the value takes more than {limit} bytes, or never ends")
            }
        }
    }
}

impl std::error::Error for Excess {}
