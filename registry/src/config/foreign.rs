//! Reads a value from any format as the file's reader would have given it.

use linkhost_sdk::__private::DATE_KEY;
use serde::Deserialize;
use serde::de::{Deserializer, Error, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};
use std::fmt;

/// Unlike a plain `Value`, it takes YAML's keys that are not text, and makes text of TOML's dates.
pub(super) struct Foreign(pub(super) Value);

impl<'de> Deserialize<'de> for Foreign {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyValue).map(Self)
    }
}

struct AnyValue;

macro_rules! as_json_does {
    ($($method:ident($type:ty))+) => {$(
        fn $method<E: Error>(self, value: $type) -> Result<Value, E> {
            Value::deserialize(value.into_deserializer())
        }
    )+};
}

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("text, a number, a switch, a list or a table")
    }

    as_json_does! {
        visit_bool(bool) visit_i64(i64) visit_i128(i128) visit_u64(u64) visit_u128(u128)
        visit_f64(f64) visit_str(&str)
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<Value, D::Error> {
        inner.deserialize_any(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let items = std::iter::from_fn(|| items.next_element().transpose());
        items.map(|item| item.map(|Foreign(value)| value)).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let mut table = Map::new();
        while let Some((Foreign(key), Foreign(value))) = entries.next_entry()? {
            table.insert(key.as_str().map_or_else(|| key.to_string(), str::to_owned), value);
        }
        match table.keys().next().filter(|_| table.len() == 1).map(String::as_str) {
            Some(DATE_KEY) => Ok(table[DATE_KEY].take()),
            // Some of serde_json's features hand a number over as such a table.
            Some(key) if key.starts_with("$serde_json") => {
                Value::deserialize(Value::Object(table)).map_err(Error::custom)
            }
            _ => Ok(table.into()),
        }
    }
}
