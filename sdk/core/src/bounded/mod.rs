//! Serialises other people's values, which may nest without end or never stop.
//!
//! A `Serialize` that recurses without calling its serializer is out of anyone's reach.

mod meter;
mod serializer;

pub use meter::{Excess, MAX_DEPTH, Room};

use meter::Meter;
use serde::Serialize;
use serde_json::Value;
use serializer::Bounded;
use std::cell::Cell;

/// Lets `write` serialise `value` within the limits. An excess counts even if the value's own code
/// swallows the error.
pub fn within<T: Serialize + ?Sized, R>(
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
