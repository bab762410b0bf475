//! Why a conversion stopped.

use std::fmt::Display;

/// What is wrong, and what to do about it. Any standard error converts to one.
#[derive(Debug)]
pub struct Error {
    /// What is wrong, after where it is.
    pub message: String,
    /// What the user can do.
    pub fix: Option<String>,
}

impl Error {
    /// An error with a fix.
    pub fn new(message: impl Display, fix: impl Display) -> Self {
        Self { message: message.to_string(), fix: Some(fix.to_string()) }
    }

    /// Puts a line or a file before the message.
    pub fn at(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self { message: error.to_string(), fix: None }
    }
}
