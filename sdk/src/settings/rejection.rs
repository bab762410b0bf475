//! serde's errors as data. They leave out the value that was found, which may be a secret.

use serde::de::{self, Expected, Unexpected};
use std::cell::Cell;
use std::fmt::{self, Display};

/// Why a value does not fit a settings type.
#[derive(Debug)]
pub(super) struct Rejection {
    /// The keys that lead to the value.
    pub(super) path: Vec<String>,
    pub(super) complaint: Complaint,
}

/// What is wrong.
#[derive(Debug, PartialEq)]
pub(super) enum Complaint {
    Mismatch {
        expected: String,
        /// The kind of value, if that is what is wrong.
        found: Option<&'static str>,
    },
    Missing(&'static str),
    Repeated(&'static str),
    UnknownKey {
        key: String,
        known: &'static [&'static str],
    },
    UnknownVariant {
        known: &'static [&'static str],
    },
    /// The type's own words, which may quote the value.
    Other(String),
}

thread_local! {
    /// serde makes an error with no context at hand, so there is nowhere else to count.
    static MADE: Cell<usize> = const { Cell::new(0) };
}

/// Runs `read`, and counts its rejections. That includes those that the type gets over, as an
/// untagged enum does.
pub(super) fn counted<T>(read: impl FnOnce() -> T) -> (T, usize) {
    let before = MADE.get();
    (read(), MADE.get().wrapping_sub(before))
}

impl Rejection {
    fn new(complaint: Complaint) -> Self {
        MADE.set(MADE.get().wrapping_add(1));
        Self { path: Vec::new(), complaint }
    }

    fn mismatch(expected: &dyn Expected, found: Option<&'static str>) -> Self {
        Self::new(Complaint::Mismatch { expected: expected.to_string(), found })
    }

    pub(super) fn under(mut self, key: impl Display) -> Self {
        self.path.insert(0, key.to_string());
        self
    }
}

impl de::Error for Rejection {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(Complaint::Other(message.to_string()))
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let kind = match found {
            Unexpected::Bool(_) => "a boolean",
            Unexpected::Unsigned(_) | Unexpected::Signed(_) => "a whole number",
            Unexpected::Float(_) => "a number with a fraction",
            Unexpected::Char(_) | Unexpected::Str(_) | Unexpected::UnitVariant => "a string",
            Unexpected::Unit => "null",
            Unexpected::Seq => "a list",
            Unexpected::Map => "a table",
            _ => "another kind of value",
        };
        Self::mismatch(expected, Some(kind))
    }

    fn invalid_value(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::mismatch(expected, None)
    }

    fn invalid_length(_: usize, expected: &dyn Expected) -> Self {
        Self::mismatch(expected, Some("another length"))
    }

    fn unknown_variant(_: &str, known: &'static [&'static str]) -> Self {
        Self::new(Complaint::UnknownVariant { known })
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        Self::new(Complaint::UnknownKey { key: key.to_owned(), known })
    }

    fn missing_field(key: &'static str) -> Self {
        Self::new(Complaint::Missing(key))
    }

    fn duplicate_field(key: &'static str) -> Self {
        Self::new(Complaint::Repeated(key))
    }
}

impl Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.complaint {
            Complaint::Mismatch { expected, found: None } => write!(out, "expected {expected}"),
            Complaint::Mismatch { expected, found: Some(found) } => {
                write!(out, "expected {expected}, found {found}")
            }
            Complaint::Missing(key) => write!(out, "missing field `{key}`"),
            Complaint::Repeated(key) => write!(out, "`{key}` is given under two of its names"),
            Complaint::UnknownKey { key, .. } => write!(out, "unknown field `{key}`"),
            Complaint::UnknownVariant { known } => {
                write!(out, "expected one of `{}`", known.join("`, `"))
            }
            Complaint::Other(message) => out.write_str(message),
        }
    }
}

impl std::error::Error for Rejection {}

/// The names of a struct's fields or an enum's variants.
pub(super) type Fields = &'static [&'static str];
