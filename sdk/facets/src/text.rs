//! Pieces of messages.

use std::fmt::{self, Display};

/// Some words and then a name in backticks, formatted only if a message needs them.
pub(crate) struct Named<'a>(pub(crate) &'static str, pub(crate) &'a str);

impl Display for Named<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} `{}`", self.0, self.1)
    }
}
