//! Keeps what TOML cannot hold out of the configuration, where that changes nothing.

use super::check::read;
use super::codec::Codec;
use super::defaults::defaults;
use super::reader::DATE_KEY;
use crate::Settings;
use crate::settings::values::is_same;
use serde_json::Value;

/// The same settings, from a source that a file can hold if there is one.
pub(super) fn storable(codec: &Codec, mut settings: Settings) -> Settings {
    // Without `Serialize`, nothing tells whether two sources mean the same.
    let Some(defaults) = defaults(codec).ok().filter(|_| codec.has_defaults()) else {
        return settings;
    };
    for tidy in [drop_idle_nulls, drop_huge_defaults, unwrap_dates] {
        let mut given = settings.source().clone();
        visit(&mut given, &defaults, tidy);
        let reads_alike = |other: Settings| is_same(other.effective(), settings.effective());
        if given != *settings.source() && read(codec, &given, None).is_ok_and(reads_alike) {
            settings = settings.read_from(given);
        }
    }
    settings
}

/// Tidies each part of `given`, with its default at hand.
fn visit(given: &mut Value, default: &Value, tidy: fn(&mut Value, &Value)) {
    match given {
        Value::Array(items) => items.iter_mut().for_each(|item| visit(item, &Value::Null, tidy)),
        Value::Object(table) => {
            table.iter_mut().for_each(|(key, value)| visit(value, &default[key], tidy));
        }
        _ => {}
    }
    tidy(given, default);
}

/// Drops each `null` that has no default to override. Reading back cannot tell that alone, as a
/// redacted value looks the same either way.
fn drop_idle_nulls(given: &mut Value, default: &Value) {
    drop_defaults(given, default, Value::is_null);
}

/// TOML's whole numbers end below `u64::MAX`, which is a common way to say "no limit".
fn drop_huge_defaults(given: &mut Value, default: &Value) {
    drop_defaults(given, default, |value| value.is_u64() && !value.is_i64());
}

fn drop_defaults(given: &mut Value, default: &Value, is_unfit: fn(&Value) -> bool) {
    if let Value::Object(table) = given {
        table.retain(|key, value| !(is_unfit(value) && *value == default[key]));
    }
}

fn unwrap_dates(given: &mut Value, _: &Value) {
    if let Some(text) = given.get_mut(DATE_KEY) {
        *given = text.take();
    }
}
