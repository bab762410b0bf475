//! Collects mistakes, so that independent ones are reported together.

use linkhost_rules::Violation;
use proc_macro2::TokenStream;
use quote::ToTokens;
use std::fmt::Display;

#[derive(Default)]
pub(crate) struct Errors(Vec<syn::Error>);

impl Errors {
    pub(crate) fn add(&mut self, at: impl ToTokens, message: impl Display, fix: impl Display) {
        self.0.push(syn::Error::new_spanned(at, format!("{message}\nhelp: {fix}")));
    }

    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }

    /// Reports a broken rule on `at`, or passes the checked value on.
    pub(crate) fn check<T>(&mut self, at: impl ToTokens, rule: Result<T, Violation>) -> Option<T> {
        rule.map_err(|violation| self.report(at, violation)).ok()
    }

    pub(crate) fn report(&mut self, at: impl ToTokens, violation: Violation) {
        self.add(at, violation.message, violation.fix);
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.0.iter().map(syn::Error::to_compile_error));
    }
}
