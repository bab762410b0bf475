//! Passes each call on to another serializer, and keeps account of the depth and the size.

use super::meter::{Excess, MAX_DEPTH, MAX_WRAPPERS, Meter};
use serde::ser::{self, Error, Serialize, Serializer};
use std::fmt::{self, Display, Write};

/// A value, a serializer or an open compound, with its position in the whole.
#[allow(missing_debug_implementations)]
pub struct Bounded<'a, T> {
    inner: T,
    at: Position<'a>,
}

#[derive(Clone, Copy)]
struct Position<'a> {
    meter: &'a Meter,
    depth: u16,
    wrappers: u16,
}

impl<'a, T> Bounded<'a, T> {
    pub(super) fn new(inner: T, meter: &'a Meter) -> Self {
        Position { meter, depth: 0, wrappers: 0 }.of(inner)
    }
}

impl<'a> Position<'a> {
    fn of<T>(self, inner: T) -> Bounded<'a, T> {
        Bounded { inner, at: self }
    }

    #[inline]
    fn deeper(self, levels: u16) -> Self {
        Self { depth: self.depth + levels, ..self }
    }

    #[inline]
    fn wrapped(self) -> Self {
        Self { wrappers: self.wrappers + 1, ..self }
    }

    /// Pays for a value that is inside a compound.
    fn member<T, E: Error>(self, value: T) -> Result<Bounded<'a, T>, E> {
        self.meter.spend(self.meter.room.per_value).map(|()| self.of(value))
    }

    /// Pays for a compound. A serializer may allocate for the length that it is told.
    fn open<E: Error>(self, length: Option<usize>, tables: usize) -> Result<(), E> {
        let Meter { room, left, .. } = self.meter;
        if length.unwrap_or(0).saturating_mul(room.per_value) > left.get() {
            return Err(self.meter.overrun());
        }
        self.meter.spend(tables * room.per_table)
    }
}

impl<T: Serialize + ?Sized> Serialize for Bounded<'_, &T> {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.at.depth > MAX_DEPTH || self.at.wrappers > MAX_WRAPPERS {
            return Err(self.at.meter.give_up(Excess::TooDeep));
        }
        self.inner.serialize(self.at.of(serializer))
    }
}

macro_rules! scalars {
    ($($method:ident($($name:ident: $type:ty),*);)+) => {$(
        #[inline]
        fn $method(self, $($name: $type),*) -> Result<S::Ok, S::Error> {
            self.inner.$method($($name),*)
        }
    )+};
}

/// A variant is a table with one entry, so its fields lie two levels down.
macro_rules! compounds {
    ($($method:ident($($name:ident: $type:ty),*) -> $compound:ident,
        length $length:expr, levels $levels:literal, tables $tables:literal;)+) => {$(
        type $compound = Bounded<'a, S::$compound>;

        fn $method(self, $($name: $type),*) -> Result<Self::$compound, S::Error> {
            self.at.open($length, $tables)?;
            Ok(self.at.deeper($levels).of(self.inner.$method($($name),*)?))
        }
    )+};
}

type Name = &'static str;

impl<'a, S: Serializer> Serializer for Bounded<'a, S> {
    type Ok = S::Ok;
    type Error = S::Error;

    scalars! {
        serialize_bool(value: bool); serialize_char(value: char);
        serialize_i8(value: i8); serialize_i16(value: i16); serialize_i32(value: i32);
        serialize_i64(value: i64); serialize_i128(value: i128);
        serialize_u8(value: u8); serialize_u16(value: u16); serialize_u32(value: u32);
        serialize_u64(value: u64); serialize_u128(value: u128);
        serialize_f64(value: f64);
        serialize_none(); serialize_unit(); serialize_unit_struct(name: Name);
    }

    /// serde_json would widen `0.1` to `0.10000000149011612`, and that would end up in a file.
    #[inline]
    fn serialize_f32(self, value: f32) -> Result<S::Ok, S::Error> {
        let as_written =
            || value.to_string().parse::<f64>().ok().filter(|&wide| wide as f32 == value);
        match self.at.meter.room.lacks_f32.then(as_written).flatten() {
            Some(wide) => self.inner.serialize_f64(wide),
            None => self.inner.serialize_f32(value),
        }
    }

    compounds! {
        serialize_seq(length: Option<usize>) -> SerializeSeq,
            length length, levels 1, tables 0;
        serialize_tuple(length: usize) -> SerializeTuple,
            length Some(length), levels 1, tables 0;
        serialize_tuple_struct(name: Name, length: usize) -> SerializeTupleStruct,
            length Some(length), levels 1, tables 0;
        serialize_tuple_variant(name: Name, index: u32, variant: Name, length: usize) -> SerializeTupleVariant,
            length Some(length), levels 2, tables 1;
        serialize_map(length: Option<usize>) -> SerializeMap,
            length length, levels 1, tables 1;
        serialize_struct(name: Name, length: usize) -> SerializeStruct,
            length Some(length), levels 1, tables 1;
        serialize_struct_variant(name: Name, index: u32, variant: Name, length: usize) -> SerializeStructVariant,
            length Some(length), levels 2, tables 2;
    }

    fn serialize_str(self, text: &str) -> Result<S::Ok, S::Error> {
        self.at.meter.spend(text.len())?;
        self.inner.serialize_str(text)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<S::Ok, S::Error> {
        self.at.meter.spend(bytes.len().saturating_mul(self.at.meter.room.per_value))?;
        self.inner.serialize_bytes(bytes)
    }

    fn collect_str<T: Display + ?Sized>(self, value: &T) -> Result<S::Ok, S::Error> {
        let mut text = self.at.of(String::new());
        write!(text, "{value}").map_err(S::Error::custom)?;
        self.inner.serialize_str(&text.inner)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<S::Ok, S::Error> {
        self.inner.serialize_some(&self.at.wrapped().of(value))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: Name,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        self.inner.serialize_newtype_struct(name, &self.at.wrapped().of(value))
    }

    fn serialize_unit_variant(
        self,
        name: Name,
        index: u32,
        variant: Name,
    ) -> Result<S::Ok, S::Error> {
        self.at.meter.spend(variant.len())?;
        self.inner.serialize_unit_variant(name, index, variant)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: Name,
        index: u32,
        variant: Name,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        self.at.open(None, 1)?;
        let value = self.at.deeper(1).member(value)?;
        self.inner.serialize_newtype_variant(name, index, variant, &value)
    }

    fn is_human_readable(&self) -> bool {
        self.inner.is_human_readable()
    }
}

impl Write for Bounded<'_, String> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.at.meter.spend(text.len()).map(|()| self.inner.push_str(text))
    }
}

macro_rules! members {
    ($($compound:ident { $($method:ident($($key:ident)?)),+ })+) => {$(
        impl<C: ser::$compound> ser::$compound for Bounded<'_, C> {
            type Ok = C::Ok;
            type Error = C::Error;

            $(
                #[inline]
                fn $method<T: Serialize + ?Sized>(
                    &mut self,
                    $($key: Name,)?
                    value: &T,
                ) -> Result<(), C::Error> {
                    $(self.at.meter.spend($key.len())?;)?
                    self.inner.$method($($key,)? &self.at.member(value)?)
                }
            )+

            fn end(self) -> Result<C::Ok, C::Error> {
                self.inner.end()
            }
        }
    )+};
}

members! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key(), serialize_value() }
    SerializeStruct { serialize_field(key) }
    SerializeStructVariant { serialize_field(key) }
}
