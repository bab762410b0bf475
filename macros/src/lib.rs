//! The macros of linkhost. They are documented where they are meant to be used: in `linkhost`.

mod arguments;
mod capability;
mod cargo_toml;
mod compiler;
mod conditions;
mod deprecation;
mod errors;
mod export;
mod extension;
mod library;
mod link;
mod memory;
mod strings;
mod tokens;

use library::Library;
use proc_macro::TokenStream;

/// Each library exports the attributes under a name of its own, which tells them what to call.
macro_rules! attributes {
    ($($name:ident: $module:ident for $library:ident,)+) => {$(
        /// This macro is defined in `linkhost-macros`.
        #[proc_macro_attribute]
        pub fn $name(arguments: TokenStream, item: TokenStream) -> TokenStream {
            $module::expand(Library::$library, arguments.into(), item.into()).into()
        }
    )+};
}

attributes! {
    extension: extension for Sdk,
    capability: capability for Sdk,
    extension_with_host: extension for WithHost,
    capability_with_host: capability for WithHost,
    extension_without_host: extension for WithoutHost,
    capability_without_host: capability for WithoutHost,
}

/// This macro is defined in `linkhost-macros`.
#[proc_macro]
pub fn link_dependencies(crates: TokenStream) -> TokenStream {
    link::expand(crates.into()).into()
}

/// This macro is defined in `linkhost-macros`.
#[proc_macro]
pub fn export_name(_: TokenStream) -> TokenStream {
    proc_macro::TokenTree::from(proc_macro::Literal::string(&export::unique_name())).into()
}
