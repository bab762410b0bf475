//! Feeds the key of a table to the type of a map's keys.

use super::rejection::{Fields, Rejection};
use serde::de::{Error, Expected, Unexpected, Visitor, value::BorrowedStrDeserializer};
use serde::{Deserializer, forward_to_deserialize_any};

/// A key is text. A type of key that is not, such as a number or a tuple, is written in it as JSON.
pub(super) struct Key<'de>(pub(super) &'de str);

macro_rules! from_json {
    ($($method:ident($($name:ident: $ty:ty),*))+) => {$(
        fn $method<V: Visitor<'de>>(self, $($name: $ty,)* visitor: V) -> Result<V::Value, Rejection> {
            let mut json = serde_json::Deserializer::from_str(self.0);
            let expected = format!("{} as the key", &visitor as &dyn Expected);
            let key = json.$method($($name,)* visitor).and_then(|key| json.end().map(|()| key));
            key.map_err(|_| Error::invalid_value(Unexpected::Str(self.0), &&*expected))
        }
    )+};
}

impl<'de> Deserializer<'de> for Key<'de> {
    type Error = Rejection;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Rejection> {
        visitor.visit_borrowed_str(self.0)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Rejection> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Rejection> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: Fields,
        visitor: V,
    ) -> Result<V::Value, Rejection> {
        visitor.visit_enum(BorrowedStrDeserializer::new(self.0))
    }

    from_json! {
        deserialize_bool() deserialize_f32() deserialize_f64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_seq() deserialize_tuple(len: usize)
        deserialize_tuple_struct(name: &'static str, len: usize)
        deserialize_struct(name: &'static str, fields: Fields)
    }

    forward_to_deserialize_any! {
        char str string bytes byte_buf unit unit_struct map identifier ignored_any
    }
}
