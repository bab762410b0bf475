//! What a conversion has to tell its user.

use std::fmt::{self, Display};

/// Losses and guesses. Each kind is kept once, so that a common one cannot bury a rare one.
#[derive(Debug, Default)]
pub struct Report {
    /// These stop the conversion, unless the user accepts them.
    pub losses: Vec<Remark>,
    /// These are only shown.
    pub warnings: Vec<Remark>,
}

impl Report {
    /// Says that data is dropped or changed.
    pub fn lose(&mut self, place: impl Display, what: &'static str) {
        add(&mut self.losses, place, what);
    }

    /// Says that something is guessed or rearranged.
    pub fn warn(&mut self, place: impl Display, what: &'static str) {
        add(&mut self.warnings, place, what);
    }
}

fn add(remarks: &mut Vec<Remark>, place: impl Display, what: &'static str) {
    match remarks.iter_mut().find(|remark| remark.what == what) {
        Some(remark) => remark.more += 1,
        None => remarks.push(Remark { first: place.to_string(), more: 0, what }),
    }
}

/// One kind of loss or guess, and where it first happens.
#[derive(Debug)]
pub struct Remark {
    first: String,
    more: usize,
    what: &'static str,
}

impl Display for Remark {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self { first, more: 0, what } => write!(out, "{first}: {what}"),
            Self { first, more, what } => write!(out, "{first} and {more} more: {what}"),
        }
    }
}
