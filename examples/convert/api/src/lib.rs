//! What convert's formats and filters implement, and what they are given.

mod error;
mod number;
mod place;
mod report;
mod value;

pub use error::Error;
pub use linkhost::{self, extension};
pub use number::Number;
pub use place::{Line, Place};
pub use report::{Remark, Report};
pub use value::{Table, Value, check_depth};

use linkhost::capability;
use std::io::Write;

/// Reads one format. Its extension's `keys` are file suffixes, in lower case.
#[capability(function)]
pub trait Reader {
    /// The file's data. What a [`Value`] cannot hold goes in the report.
    fn read(&self, input: Input<'_>, report: &mut Report) -> Result<Value, Error>;
}

/// Writes one format, and is made afresh for each output. Its `keys` are as a reader's.
#[capability(make = fn(&mut dyn Write) -> Self)]
pub trait Writer {
    /// Writes a whole file. What the format cannot hold goes in the report.
    fn write(&mut self, value: &Value, report: &mut Report) -> Result<(), Error>;
}

/// Changes the data between reading and writing.
#[capability(function)]
pub trait Filter {
    /// Changes the value, and all that is inside it.
    fn apply(&self, value: &mut Value);
}

/// A file to read.
#[derive(Debug, Clone, Copy)]
pub struct Input<'a> {
    /// Decoded, with no byte order mark.
    pub text: &'a str,
    /// What separates cells, if the user said.
    pub delimiter: Option<u8>,
}

impl Input<'_> {
    /// The text with LF line ends, for a format in which their kind means nothing.
    pub fn with_lf(&self) -> String {
        self.text.replace("\r\n", "\n").replace('\r', "\n")
    }
}
