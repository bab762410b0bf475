//! The library that an attribute was taken from, which is the one that its code calls.

use crate::errors::Errors;
use crate::{cargo_toml, compiler};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Library {
    Sdk,
    /// `linkhost`, with the feature `host`.
    WithHost,
    WithoutHost,
}

impl Library {
    fn name(self) -> &'static str {
        if self == Self::Sdk { "linkhost_sdk" } else { "linkhost" }
    }

    /// The path of the dependency, which may be renamed. A crate that has no such dependency gets the
    /// library from another's re-export, so there the name is looked up like any other.
    pub(crate) fn path(self) -> TokenStream {
        let dependency = match compiler::dependencies() {
            Ok(all) => {
                all.iter().find(|one| one.library == self.name()).map(|one| one.name.clone())
            }
            Err(_) => cargo_toml::new_name_of(self.name()),
        };
        let name = Ident::new_raw(dependency.as_deref().unwrap_or(self.name()), Span::call_site());
        let root = dependency.map(|_| quote!(::));
        quote!(#root #name)
    }

    /// Whether the `isolation` feature is on. If it is not, `key` is reported for needing it.
    pub(crate) fn check_isolation(self, key: &Ident, errors: &mut Errors) -> bool {
        let is_on = cfg!(feature = "isolation") && self != Self::WithoutHost;
        if !is_on {
            self.report_feature(key, &format!("`{key}`"), "isolation", errors);
        }
        is_on
    }

    pub(crate) fn report_feature(
        self,
        at: impl ToTokens,
        what: &str,
        feature: &str,
        errors: &mut Errors,
    ) {
        let package = self.name().replace('_', "-");
        let fix = format!("in Cargo.toml, add `features = [\"{feature}\"]` to {package}");
        errors.add(at, format!("{what} needs the `{feature}` feature"), fix);
    }
}
