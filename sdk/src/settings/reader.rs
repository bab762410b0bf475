//! Feeds a value to a settings type, and notes the keys that the type has no use for.
//!
//! It reads what serde_json's own deserializer does. That one cannot serve, as its errors are
//! text that quotes the value.

use super::rejection::{Rejection, counted};
use super::{key::Key, rejection::Fields};
use serde::Deserializer;
use serde::de::value::{BorrowedStrDeserializer, MapDeserializer};
use serde::de::{DeserializeSeed, EnumAccess, Error, MapAccess, SeqAccess, VariantAccess, Visitor};
use serde_json::{Map, Value};
use std::cell::{Cell, RefCell};

/// The one field by which the date type of the `toml` crate passes its text through serde.
pub const DATE_KEY: &str = "$__toml_private_datetime";

/// What a type did with one value.
#[derive(Debug, Default)]
pub(super) struct Reading {
    /// The value here is swapped for one that no type accepts.
    spoiled: Option<Vec<String>>,
    pub(super) unclaimed: RefCell<Vec<Unclaimed>>,
    /// How many errors the type met, whether or not it got over them.
    pub(super) rejections: Cell<usize>,
}

/// A key that no field was seen to take.
#[derive(Debug)]
pub(super) struct Unclaimed {
    pub(super) path: Vec<String>,
    /// The fields of the struct that skipped it. `None` if it was put aside to be read later, as
    /// serde does for `flatten` and for an enum that is untagged or has its tag inside.
    pub(super) skipped_among: Option<Fields>,
}

impl Reading {
    /// A reading that differs from an ordinary one exactly if the type looks at this path.
    pub(super) fn spoiling(path: &[String]) -> Self {
        Self { spoiled: Some(path.to_vec()), ..Self::default() }
    }

    pub(super) fn of<T>(&self, value: &Value, read: fn(Reader<'_, '_>) -> T) -> T {
        let spoiled = self.spoiled.as_deref();
        let (outcome, rejections) =
            counted(|| read(Reader { value, reading: self, step: None, spoiled }));
        self.rejections.set(rejections);
        outcome
    }
}

#[derive(Clone, Copy)]
pub(super) struct Reader<'de, 'a> {
    value: &'de Value,
    reading: &'a Reading,
    step: Option<&'a Step<'a>>,
    /// The rest of the way to the spoiled value, if it is below.
    spoiled: Option<&'a [String]>,
}

/// The last key on the way to a value.
struct Step<'a> {
    above: Option<&'a Step<'a>>,
    key: &'a str,
    /// `None` in a list. A table that is no struct has none to tell.
    fields: Option<Fields>,
}

impl<'de> Reader<'de, '_> {
    fn child<S: DeserializeSeed<'de>>(
        self,
        (key, value): (&str, &'de Value),
        fields: Option<Fields>,
        seed: S,
    ) -> Result<S::Value, Rejection> {
        let step = Step { above: self.step, key, fields };
        let spoiled = self.spoiled.and_then(<[_]>::split_first);
        let spoiled = spoiled.and_then(|(next, rest)| (next == key).then_some(rest));
        let child = Reader { value, reading: self.reading, step: Some(&step), spoiled };
        seed.deserialize(child).map_err(|rejection| rejection.under(key))
    }

    fn note_unclaimed(self, is_skipped: bool) {
        let Some(Step { key, fields: Some(fields), .. }) = self.step else { return };
        if !fields.contains(key) {
            let steps = std::iter::successors(self.step, |step| step.above);
            let mut path = Vec::from_iter(steps.map(|step| step.key.to_owned()));
            path.reverse();
            let skipped_among = is_skipped.then_some(*fields);
            self.reading.unclaimed.borrow_mut().push(Unclaimed { path, skipped_among });
        }
    }

    fn visit<V: Visitor<'de>>(self, fields: Fields, visitor: V) -> Result<V::Value, Rejection> {
        match self.value {
            Value::Null => visitor.visit_unit(),
            Value::Bool(flag) => visitor.visit_bool(*flag),
            Value::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(whole), _) => visitor.visit_u64(whole),
                (_, Some(whole)) => visitor.visit_i64(whole),
                // These are only there with serde_json's `arbitrary_precision`.
                _ if !number.is_f64() => number.deserialize_any(visitor).map_err(Error::custom),
                _ => visitor.visit_f64(number.as_f64().unwrap_or(f64::NAN)),
            },
            Value::String(text) => visitor.visit_borrowed_str(text),
            Value::Array(items) => {
                let mut list = List { reader: self, items, next: 0 };
                let outcome = visitor.visit_seq(&mut list)?;
                match list.next < items.len() {
                    true => Err(Rejection::invalid_length(items.len(), &"a shorter list")),
                    false => Ok(outcome),
                }
            }
            Value::Object(entries) => {
                let mut table = self.table(entries, fields);
                let outcome = visitor.visit_map(&mut table)?;
                match table.entries.next() {
                    Some(_) => Err(Rejection::invalid_length(entries.len(), &"fewer keys")),
                    None => Ok(outcome),
                }
            }
        }
    }

    fn table(self, table: &'de Map<String, Value>, fields: Fields) -> Table<'de, Self> {
        Table { reader: self, entries: table.iter(), current: None, fields }
    }
}

macro_rules! by_kind_of_value {
    ($($method:ident($($unused:ty),*))+) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $unused,)* visitor: V) -> Result<V::Value, Rejection> {
            self.visit(&[], visitor)
        }
    )+};
}

impl<'de> Deserializer<'de> for Reader<'de, '_> {
    type Error = Rejection;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Rejection> {
        if self.spoiled.is_some_and(<[_]>::is_empty) {
            // serde can put this aside, and nothing can be made of it.
            let no_text = serde::de::value::BytesDeserializer::new(b"\xff");
            return visitor.visit_newtype_struct(no_text);
        }
        self.note_unclaimed(false);
        self.visit(&[], visitor)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Rejection> {
        self.note_unclaimed(true);
        visitor.visit_unit()
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Rejection> {
        if self.value.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Rejection> {
        if name.starts_with("$serde_json") {
            return self.value.deserialize_newtype_struct(name, visitor).map_err(Error::custom);
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: Fields,
        visitor: V,
    ) -> Result<V::Value, Rejection> {
        match (self.value, fields) {
            (Value::String(date), [DATE_KEY]) => {
                visitor.visit_map(MapDeserializer::new([(DATE_KEY, date.as_str())].into_iter()))
            }
            _ => self.visit(fields, visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: Fields,
        visitor: V,
    ) -> Result<V::Value, Rejection> {
        match self.value {
            Value::String(name) => visitor.visit_enum(BorrowedStrDeserializer::new(name)),
            Value::Object(table) if table.len() == 1 => {
                visitor.visit_enum(self.table(table, variants))
            }
            Value::Object(_) => Err(Rejection::invalid_length(0, &"a table with one key")),
            _ => Err(Rejection::unknown_variant("", variants)),
        }
    }

    by_kind_of_value! {
        deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
        deserialize_unit() deserialize_unit_struct(&'static str) deserialize_identifier()
        deserialize_seq() deserialize_tuple(usize) deserialize_tuple_struct(&'static str, usize)
        deserialize_map()
    }
}

struct List<'de, R> {
    reader: R,
    items: &'de [Value],
    next: usize,
}

impl<'de> SeqAccess<'de> for List<'de, Reader<'de, '_>> {
    type Error = Rejection;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Rejection> {
        let Some(item) = self.items.get(self.next) else { return Ok(None) };
        let index = self.next.to_string();
        self.next += 1;
        self.reader.child((&index, item), None, seed).map(Some)
    }
}

struct Table<'de, R> {
    reader: R,
    entries: serde_json::map::Iter<'de>,
    current: Option<(&'de String, &'de Value)>,
    fields: Fields,
}

impl<'de> MapAccess<'de> for Table<'de, Reader<'de, '_>> {
    type Error = Rejection;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Rejection> {
        self.current = self.entries.next();
        let Some((key, _)) = self.current else { return Ok(None) };
        seed.deserialize(Key(key)).map(Some).map_err(|rejection| rejection.under(key))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Rejection> {
        let (key, value) = self.current.take().ok_or_else(|| Error::custom("a key comes first"))?;
        self.reader.child((key, value), Some(self.fields), seed)
    }
}

/// A variant is a table with one key.
impl<'de> EnumAccess<'de> for Table<'de, Reader<'de, '_>> {
    type Error = Rejection;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(
        mut self,
        seed: S,
    ) -> Result<(S::Value, Self), Rejection> {
        Ok((self.next_key_seed(seed)?.ok_or_else(|| Error::custom("no variant is named"))?, self))
    }
}

impl<'de> VariantAccess<'de> for Table<'de, Reader<'de, '_>> {
    type Error = Rejection;

    fn unit_variant(mut self) -> Result<(), Rejection> {
        self.next_value()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(
        mut self,
        seed: S,
    ) -> Result<S::Value, Rejection> {
        self.next_value_seed(seed)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Rejection> {
        self.struct_variant(&[], visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        mut self,
        fields: Fields,
        visitor: V,
    ) -> Result<V::Value, Rejection> {
        self.next_value_seed(Content(fields, visitor))
    }
}

/// What is inside a variant that has fields.
struct Content<V>(Fields, V);

impl<'de, V: Visitor<'de>> DeserializeSeed<'de> for Content<V> {
    type Value = V::Value;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<V::Value, D::Error> {
        input.deserialize_struct("", self.0, self.1)
    }
}
