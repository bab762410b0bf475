//! Where something is. These cost nothing until they are shown.

use std::fmt::{self, Display};

/// The line of a text that holds a byte offset.
#[derive(Debug, Clone, Copy)]
pub struct Line<'a>(pub &'a str, pub usize);

impl Display for Line<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let before = self.0.get(..self.1).unwrap_or(self.0);
        let breaks = before.matches(['\r', '\n']).count() - before.matches("\r\n").count();
        write!(out, "line {}", breaks + 1)
    }
}

/// The way to a value, shown as in `.planets[0].name`.
#[derive(Debug, Clone, Copy)]
pub enum Place<'a> {
    /// The whole of the data.
    Top,
    /// An entry of a table.
    Key(&'a Place<'a>, &'a str),
    /// An item of a list.
    Item(&'a Place<'a>, usize),
}

impl Display for Place<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Top => write!(out, "top level"),
            Self::Key(Self::Top, key) => write!(out, ".{key}"),
            Self::Key(table, key) => write!(out, "{table}.{key}"),
            Self::Item(Self::Top, index) => write!(out, ".[{index}]"),
            Self::Item(list, index) => write!(out, "{list}[{index}]"),
        }
    }
}
