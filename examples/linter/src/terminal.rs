//! All output goes through here, so that no file or path can control the terminal.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

/// Writes lines to standard output. A reader that has left, as `head` does, is no error.
pub(crate) fn print(lines: impl IntoIterator<Item: AsRef<str>>) -> io::Result<()> {
    match io::stdout().write_all(printable(lines).as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn complain(message: impl Display) {
    let _ = io::stderr().write_all(printable(message.to_string().lines()).as_bytes());
}

fn printable(lines: impl IntoIterator<Item: AsRef<str>>) -> String {
    lines
        .into_iter()
        .map(|line| line.as_ref().replace(char::is_control, "\u{fffd}") + "\n")
        .collect()
}
