//! Pieces of messages.

use std::fmt::{self, Display};

/// Some words and then a name in backticks, formatted only if a message needs them.
pub(crate) struct Named<'a>(pub(crate) &'static str, pub(crate) &'a str);

impl Display for Named<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} `{}`", self.0, self.1)
    }
}

/// A type's name as code that has imported it would spell it. No path suits every place.
pub(crate) fn without_paths(name: &str) -> String {
    let is_in_path = |c: char| c.is_alphanumeric() || "_:{}".contains(c);
    let parts = name.split_inclusive(|c| !is_in_path(c));
    parts.filter_map(|part| part.rsplit("::").next()).collect()
}
