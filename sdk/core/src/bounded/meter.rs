//! The limits on a value, and the account of what it has used.

use serde_json::Value;
use std::cell::Cell;
use std::fmt::{self, Display};

/// How many sequences, maps, structs and variants a value may lie within.
pub const MAX_DEPTH: u16 = 256;

/// How many options and newtypes it may lie within besides. They write nothing, but take stack.
pub(super) const MAX_WRAPPERS: u16 = 3 * MAX_DEPTH;

/// How many bytes the output may take, and about how many its parts take besides their text.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Room {
    pub bytes: usize,
    pub per_value: usize,
    pub per_table: usize,
    /// Whether the output holds every float as an `f64`.
    pub lacks_f32: bool,
}

impl Room {
    /// A table is a B-tree, whose first entry allocates a node for eleven.
    pub const JSON: Self = Self {
        bytes: 512 << 20,
        per_value: size_of::<Value>(),
        per_table: 11 * size_of::<(String, Value)>(),
        lacks_f32: true,
    };
}

/// Why a value was given up.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub enum Excess {
    TooDeep,
    TooLarge { limit: usize },
}

/// The account of one value's serialisation.
pub(super) struct Meter {
    pub(super) room: Room,
    pub(super) left: Cell<usize>,
    pub(super) excess: Cell<Option<Excess>>,
}

impl Meter {
    #[inline]
    pub(super) fn spend<E: serde::ser::Error>(&self, bytes: usize) -> Result<(), E> {
        let left = self.left.get().checked_sub(bytes);
        left.map(|left| self.left.set(left)).ok_or_else(|| self.overrun())
    }

    #[cold]
    pub(super) fn overrun<E: serde::ser::Error>(&self) -> E {
        self.give_up(Excess::TooLarge { limit: self.room.bytes })
    }

    /// Nothing more is written after this, and the first excess is the one to report.
    #[cold]
    pub(super) fn give_up<E: serde::ser::Error>(&self, excess: Excess) -> E {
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
