//! The filters. Each is a function, and its doc comment is what `--list` prints.

use convert_api::{Filter, Value, extension};

/// Removes the keys whose value is null
#[extension(id = "drop-nulls", capabilities(Filter))]
fn drop_nulls(value: &mut Value) {
    value.visit(|value| {
        if let Value::Table(table) = value {
            table.retain(|_, value| *value != Value::Null);
        }
    });
}

/// Sorts the keys of every table
#[extension(id = "sort-keys", capabilities(Filter))]
fn sort_keys(value: &mut Value) {
    value.visit(|value| {
        if let Value::Table(table) = value {
            table.sort_keys();
        }
    });
}
