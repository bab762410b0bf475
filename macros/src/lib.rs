//! The macros of linkhost. They are documented where they are meant to be used: in `linkhost-sdk`.

mod arguments;
mod capability;
mod cargo_toml;
mod compiler;
mod conditions;
mod deprecation;
mod errors;
mod extension;
mod library;
mod link;
mod memory;
mod strings;
mod tokens;

use proc_macro::TokenStream;

/// This macro is defined in `linkhost-macros`.
#[proc_macro_attribute]
pub fn extension(arguments: TokenStream, item: TokenStream) -> TokenStream {
    extension::expand(arguments.into(), item.into()).into()
}

/// This macro is defined in `linkhost-macros`.
#[proc_macro_attribute]
pub fn capability(arguments: TokenStream, item: TokenStream) -> TokenStream {
    capability::expand(arguments.into(), item.into()).into()
}

/// This macro is defined in `linkhost-macros`.
#[proc_macro]
pub fn link_dependencies(crates: TokenStream) -> TokenStream {
    link::expand(crates.into()).into()
}
