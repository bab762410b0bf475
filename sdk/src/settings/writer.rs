//! Writes as much of a settings value as JSON can hold.

use linkhost_core::__private::{Room, within};
use serde::ser::{Error as _, Impossible, SerializeMap, SerializeStruct};
use serde::{Serialize, Serializer};
use serde_json::{Error, Map, Value};

pub(super) fn written<T: Serialize + ?Sized>(value: &T) -> Option<Value> {
    within(Room::JSON, value, |value| salvaged(&value)).ok()?
}

/// A table leaves out each entry that cannot be written, such as a path that is not UTF-8.
fn salvaged<T: Serialize + ?Sized>(value: &T) -> Option<Value> {
    serde_json::to_value(value).or_else(|_| value.serialize(Salvage::default())).ok()
}

/// Takes a table entry by entry, and refuses all else.
#[derive(Default)]
struct Salvage {
    table: Map<String, Value>,
    key: Option<String>,
}

type Refused = Impossible<Value, Error>;

macro_rules! refuse {
    ($($method:ident$(<$generic:ident>)?($($unused:ty),*) -> $outcome:ty;)+) => {$(
        fn $method$(<$generic: Serialize + ?Sized>)?(self, $(_: $unused),*) -> Result<$outcome, Error> {
            Err(Error::custom("not a table"))
        }
    )+};
}

impl Serializer for Salvage {
    type Ok = Value;
    type Error = Error;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeSeq = Refused;
    type SerializeTuple = Refused;
    type SerializeTupleStruct = Refused;
    type SerializeTupleVariant = Refused;
    type SerializeStructVariant = Refused;

    fn serialize_map(self, _: Option<usize>) -> Result<Self, Error> {
        Ok(self)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Self, Error> {
        Ok(self)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, inner: &T) -> Result<Value, Error> {
        inner.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &str,
        inner: &T,
    ) -> Result<Value, Error> {
        inner.serialize(self)
    }

    refuse! {
        serialize_bool(bool) -> Value; serialize_char(char) -> Value;
        serialize_i8(i8) -> Value; serialize_i16(i16) -> Value;
        serialize_i32(i32) -> Value; serialize_i64(i64) -> Value;
        serialize_u8(u8) -> Value; serialize_u16(u16) -> Value;
        serialize_u32(u32) -> Value; serialize_u64(u64) -> Value;
        serialize_f32(f32) -> Value; serialize_f64(f64) -> Value;
        serialize_str(&str) -> Value; serialize_bytes(&[u8]) -> Value;
        serialize_none() -> Value; serialize_unit() -> Value;
        serialize_unit_struct(&str) -> Value;
        serialize_unit_variant(&str, u32, &str) -> Value;
        serialize_newtype_variant<T>(&str, u32, &str, &T) -> Value;
        serialize_seq(Option<usize>) -> Refused;
        serialize_tuple(usize) -> Refused;
        serialize_tuple_struct(&str, usize) -> Refused;
        serialize_tuple_variant(&str, u32, &str, usize) -> Refused;
        serialize_struct_variant(&str, u32, &str, usize) -> Refused;
    }
}

impl SerializeMap for Salvage {
    type Ok = Value;
    type Error = Error;

    /// Without a key, the whole map is left out: a part of one would pass for all of it.
    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        self.key = Some(match serde_json::to_value(key)? {
            Value::String(text) => text,
            other => other.to_string(),
        });
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        self.table.extend(self.key.take().zip(salvaged(value)));
        Ok(())
    }

    fn end(self) -> Result<Value, Error> {
        Ok(self.table.into())
    }
}

impl SerializeStruct for Salvage {
    type Ok = Value;
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        key: &str,
        value: &T,
    ) -> Result<(), Error> {
        self.serialize_entry(key, value)
    }

    fn end(self) -> Result<Value, Error> {
        SerializeMap::end(self)
    }
}
