//! Collects mistakes, so that independent ones are reported together.

use linkhost_rules::Violation;
use proc_macro2::TokenStream;
use quote::ToTokens;
use std::fmt::Display;

#[derive(Default)]
pub(crate) struct Errors(Vec<TokenStream>);

impl Errors {
    pub(crate) fn add(&mut self, at: impl ToTokens, message: impl Display, fix: impl Display) {
        self.push(&at, &message, &fix);
    }

    /// The part of `add` that is compiled only once.
    fn push(&mut self, at: &dyn ToTokens, message: &dyn Display, fix: &dyn Display) {
        let error = syn::Error::new_spanned(at, format!("{message}\nhelp: {fix}"));
        self.0.push(error.to_compile_error());
    }

    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }

    /// Reports a broken rule on `at`, or passes the checked value on.
    pub(crate) fn check<T>(&mut self, at: &dyn ToTokens, rule: Result<T, Violation>) -> Option<T> {
        rule.map_err(|violation| self.report(at, violation)).ok()
    }

    pub(crate) fn report(&mut self, at: &dyn ToTokens, violation: Violation) {
        self.add(at, violation.message, violation.fix);
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        for error in &self.0 {
            error.to_tokens(tokens);
        }
    }
}
