//! The one definition of each rule that linkhost applies both at compile time and at run time.
//!
//! This crate is an implementation detail with no stable interface. Use `linkhost`.

pub mod graph;
pub mod id;
pub mod relation;
pub mod sort;
pub mod spelling;
pub mod tag;
pub mod version;

/// A broken rule, in words that suit a compile error and a run-time problem alike.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Violation {
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub fix: String,
}

impl Violation {
    /// Pairs what is wrong with its fix.
    pub fn new(message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { message: message.into(), fix: fix.into() }
    }
}

/// Checks text that is shown to people, such as a name. `what` names it in the message.
pub fn check_label(what: &str, label: &str) -> Result<(), Violation> {
    if label.trim().is_empty() {
        return Err(Violation::new(
            format!("the {what} is blank"),
            format!("write the {what} as people should see it"),
        ));
    }
    Ok(())
}
