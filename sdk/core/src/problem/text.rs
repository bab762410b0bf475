//! Keeps text from controlling a terminal.

use std::fmt::{self, Display, Write};

/// Displays text with its control characters escaped, line breaks included.
#[derive(Debug)]
pub struct Plain<'a>(pub &'a str);

impl Display for Plain<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| {
            let reorders_text = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if c.is_control() || reorders_text {
                write!(out, "{}", c.escape_default())
            } else {
                out.write_char(c)
            }
        })
    }
}
