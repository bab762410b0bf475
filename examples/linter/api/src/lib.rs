//! What the linter's rules implement, and what they are given.

mod document;
mod findings;

pub use document::{Document, Element};
pub use findings::findings;

use std::fmt::{self, Display};

/// One check. Its extension has a [`Category`] and a [`Severity`] as `data`, and its doc comment is
/// what `linter explain` prints.
#[linkhost::capability]
pub trait Rule {
    /// Adds what it finds to the report, in any order.
    fn check(&self, document: &Document, report: &mut Report);
}

/// What one rule found in one document.
#[derive(Debug, Default)]
pub struct Report {
    /// Byte offsets into [`Document::text`], each with its message.
    pub findings: Vec<(usize, String)>,
}

impl Report {
    /// Adds a finding at a byte offset.
    pub fn add(&mut self, offset: usize, message: impl Into<String>) {
        self.findings.push((offset, message.into()));
    }
}

/// What a rule protects.
#[derive(Debug, Clone, Copy, Default)]
pub enum Category {
    /// The page works as it is meant to.
    Correctness,
    /// The page works with a screen reader.
    Accessibility,
    /// The source is easy to read and to edit.
    #[default]
    Style,
}

/// How much a rule's findings matter.
#[derive(Debug, Clone, Copy, Default)]
pub enum Severity {
    /// Readers will notice.
    Error,
    /// Worth fixing.
    #[default]
    Warning,
}

impl Display for Category {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

impl Display for Severity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}
