//! The one lint that generated code can trip where the user's own does not.

use crate::tokens::mentions;
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::Meta;

/// Keeps generated code from warning about the parts of an item that it `names`, if they are
/// deprecated or may use what is. Otherwise there is no `allow`, which is an error under `forbid`.
pub(crate) fn quiet_if_deprecated(names: &[impl ToTokens], generated: TokenStream) -> TokenStream {
    match has_deprecation(quote!(#(#names)*)) {
        true => quote!(#[allow(deprecated)] #generated),
        false => generated,
    }
}

fn has_deprecation(tokens: TokenStream) -> bool {
    let tokens = Vec::from_iter(tokens);
    (0..tokens.len()).any(|index| match &tokens[index..] {
        [TokenTree::Punct(hash), TokenTree::Group(attribute), ..] if hash.as_char() == '#' => {
            syn::parse2(attribute.stream()).is_ok_and(|meta: Meta| is_deprecation(&meta))
        }
        [TokenTree::Group(group), ..] => has_deprecation(group.stream()),
        _ => false,
    })
}

fn is_deprecation(meta: &Meta) -> bool {
    let is = |name| meta.path().is_ident(name);
    let names = |lint| mentions(&meta.to_token_stream(), lint);
    is("deprecated") || (is("allow") || is("expect")) && names("deprecated")
}
