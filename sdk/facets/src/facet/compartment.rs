//! Compartments: the parts of a configuration that can be replaced alone.

use super::contribution::{Contribution, Node, Serial};
use std::sync::atomic::AtomicUsize;

/// A place in a configuration whose content a transaction can replace.
///
/// It can be a `static` or an ordinary value. A clone is the same compartment.
///
/// ```
/// # use linkhost::facet::{Compartment, Facet, State, Transaction};
/// static WORDS: Facet<&str> = Facet::list("words");
/// static LANGUAGE: Compartment = Compartment::new("language");
///
/// let english = State::new(LANGUAGE.of(WORDS.of("yes")))?;
/// let french = english.update(Transaction::new().replace(&LANGUAGE, WORDS.of("oui")))?;
/// assert_eq!(french.facet(&WORDS), &["oui"]);
/// # Ok::<(), linkhost::Problem>(())
/// ```
///
/// It keeps its content for as long as it stays in the configuration, where it may have only one
/// place. A disabled extension's compartment cannot be read. It can still be replaced, and has its
/// content again when the extension is enabled. After an unload or a failure it starts afresh.
///
/// Replacing is quickest where only values change: the same fixed inputs to the same facets.
#[derive(Debug)]
pub struct Compartment {
    name: &'static str,
    number: Serial,
}

impl Compartment {
    /// A new compartment. `name` is for messages.
    pub const fn new(name: &'static str) -> Self {
        Self { name, number: Serial::new() }
    }

    /// Places the compartment, with the content that it has until that is replaced.
    pub fn of(&self, content: impl Into<Contribution>) -> Contribution {
        Contribution::new(Node::Compartment {
            number: self.number(),
            name: self.name,
            content: content.into(),
        })
    }

    pub(super) fn name(&self) -> &'static str {
        self.name
    }

    pub(super) fn number(&self) -> usize {
        static TAKEN: AtomicUsize = AtomicUsize::new(0);
        self.number.take(&TAKEN)
    }
}

impl Clone for Compartment {
    fn clone(&self) -> Self {
        Self { name: self.name, number: Serial::from(self.number()) }
    }
}
