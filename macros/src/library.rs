//! Finds the name under which the user's crate knows the library that generated code calls.

use crate::{cargo_toml, compiler};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

const NAME: &str = "linkhost_sdk";

/// The path of the dependency, which may be renamed. A crate that has no such dependency gets the
/// library from another's re-export, so there the name is looked up like any other.
pub(crate) fn path() -> TokenStream {
    let dependency = match compiler::dependencies() {
        Ok(all) => all.iter().find(|one| one.library == NAME).map(|one| one.name.clone()),
        Err(_) => cargo_toml::new_name_of(NAME),
    };
    let name = Ident::new_raw(dependency.as_deref().unwrap_or(NAME), Span::call_site());
    let root = dependency.map(|_| quote!(::));
    quote!(#root #name)
}
