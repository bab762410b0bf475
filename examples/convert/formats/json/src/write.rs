//! Writes JSON.

use convert_api::*;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use std::io::Write;

/// JSON, indented
#[extension(id = "json", name = "JSON", makes(Writer), keys("json"), constructor = Self)]
struct JsonWriter<'a>(&'a mut dyn Write);

impl Writer for JsonWriter<'_> {
    fn write(&mut self, value: &Value, report: &mut Report) -> Result<(), Error> {
        serde_json::to_writer_pretty(&mut self.0, &json(value, &Place::Top, report)?)?;
        Ok(writeln!(self.0)?)
    }
}

/// Unlike `serde_json::Value`, this keeps the order of keys and the digits of numbers.
#[derive(Serialize)]
#[serde(untagged)]
enum Json<'a> {
    Scalar(Box<RawValue>),
    Array(Vec<Json<'a>>),
    Object(#[serde(serialize_with = "as_map")] Vec<(&'a str, Json<'a>)>),
}

fn as_map<S: serde::Serializer>(entries: &[(&str, Json<'_>)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(entries.iter().map(|(key, value)| (key, value)))
}

fn json<'a>(value: &'a Value, place: &Place<'_>, report: &mut Report) -> Result<Json<'a>, Error> {
    Ok(match value {
        Value::Null => Json::Scalar(RawValue::NULL.to_owned()),
        Value::Bool(truth) => Json::Scalar(to_raw_value(truth)?),
        Value::Number(number) => Json::Scalar(RawValue::from_string(number.as_str().into())?),
        Value::Text(text) => Json::Scalar(to_raw_value(text)?),
        Value::NotFinite(number) => {
            report.lose(place, "JSON has no NaN or infinity, so this becomes text");
            Json::Scalar(to_raw_value(&number.to_string())?)
        }
        Value::Date(date) => {
            report.lose(place, "JSON has no dates or times, so this becomes text");
            Json::Scalar(to_raw_value(date)?)
        }
        Value::List(items) => {
            let item = |(index, item)| json(item, &Place::Item(place, index), report);
            Json::Array(items.iter().enumerate().map(item).collect::<Result<_, _>>()?)
        }
        Value::Table(table) => {
            let mut entries = Vec::new();
            for (key, value) in table {
                entries.push((key.as_str(), json(value, &Place::Key(place, key), report)?));
            }
            Json::Object(entries)
        }
    })
}
