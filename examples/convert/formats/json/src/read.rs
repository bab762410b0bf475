//! Reads JSON one level at a time, as only raw text shows a number's digits and a repeated key.

use convert_api::*;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use std::fmt;

/// JSON, with every digit of its numbers
#[extension(id = "json", capabilities(Reader), keys("json"))]
fn json(input: Input<'_>, report: &mut Report) -> Result<Value, Error> {
    let text = input.with_lf();
    let raw = serde_json::from_str(&text)
        .map_err(|error| invalid(&error).at(format!("line {}", error.line())))?;
    value(&text, raw, 0, report)
}

fn value(text: &str, raw: &RawValue, depth: usize, report: &mut Report) -> Result<Value, Error> {
    let line_of = |raw: &RawValue| Line(text, raw.get().as_ptr().addr() - text.as_ptr().addr());
    let here = |error| invalid(&error).at(line_of(raw));
    check_depth(depth, line_of(raw))?;
    Ok(match raw.get() {
        "null" => Value::Null,
        "true" => Value::Bool(true),
        "false" => Value::Bool(false),
        list if list.starts_with('[') => {
            let items: Vec<&RawValue> = serde_json::from_str(list).map_err(here)?;
            let items = items.iter().map(|item| value(text, item, depth + 1, report));
            Value::List(items.collect::<Result<_, _>>()?)
        }
        object if object.starts_with('{') => {
            let mut table = Table::new();
            let mut parser = serde_json::Deserializer::from_str(object);
            for (key, raw) in parser.deserialize_map(Entries).map_err(here)? {
                if table.insert(key, value(text, raw, depth + 1, report)?).is_some() {
                    report.lose(line_of(raw), "a key is repeated, so only its last value is kept");
                }
            }
            Value::Table(table)
        }
        other => match Number::parse(other) {
            Some(number) => Value::Number(number),
            None => Value::Text(serde_json::from_str(other).map_err(here)?),
        },
    })
}

fn invalid(error: &serde_json::Error) -> Error {
    // Its own position may count from the start of an inner value.
    let message = error.to_string();
    let message = message.split(" at line ").next().unwrap_or_default();
    Error::new(
        message,
        "correct the JSON: one value, with double quotes and no comments or trailing commas",
    )
}

struct Entries;

impl<'a> Visitor<'a> for Entries {
    type Value = Vec<(String, &'a RawValue)>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}
