//! Small pieces of the generated code.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::Generics;

/// A form that is right both as a type and in an expression.
pub(super) fn with_elided_lifetimes(name: &Ident, generics: &Generics) -> TokenStream {
    let elided = generics.lifetimes().map(|_| syn::Lifetime::new("'_", Span::call_site()));
    if generics.params.is_empty() { quote!(#name) } else { quote!(#name::<#(#elided),*>) }
}

pub(super) fn field(name: &str, value: Option<impl ToTokens>) -> Option<TokenStream> {
    value.map(|value| {
        let name = format_ident!("{name}");
        quote!(#name: #value,)
    })
}

pub(super) fn some(value: impl ToTokens) -> TokenStream {
    quote!(__sdk::Some(#value))
}

pub(super) fn slice(items: impl ExactSizeIterator<Item = TokenStream>) -> Option<TokenStream> {
    (items.len() > 0).then(|| quote!(&[#(#items),*]))
}
