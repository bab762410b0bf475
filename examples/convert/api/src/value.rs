//! The data on its way from a reader to a writer.

use crate::{Error, Line, Number};

/// Entries in the order of the file.
pub type Table = indexmap::IndexMap<String, Value>;

/// All that any of the formats can hold.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// No value.
    Null,
    /// True or false.
    Bool(bool),
    /// A finite number.
    Number(Number),
    /// NaN or an infinity.
    NotFinite(f64),
    /// A string.
    Text(String),
    /// A date, a time or both, as in RFC 3339.
    Date(String),
    /// Values in order.
    List(Vec<Value>),
    /// Values by key.
    Table(Table),
}

impl Value {
    /// Calls `change` on this value, and then on all that are inside it.
    pub fn visit(&mut self, change: fn(&mut Value)) {
        change(self);
        match self {
            Self::List(items) => items.iter_mut().for_each(|item| item.visit(change)),
            Self::Table(table) => table.values_mut().for_each(|value| value.visit(change)),
            _ => {}
        }
    }
}

/// Readers refuse deep nesting with this, so that all other code is free to recurse.
pub fn check_depth(depth: usize, line: Line<'_>) -> Result<(), Error> {
    const MOST: usize = 64;
    if depth > MOST {
        let message = format!("values are nested more than {MOST} deep");
        return Err(Error::new(message, "flatten the data").at(line));
    }
    Ok(())
}
