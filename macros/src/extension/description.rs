//! What an extension is for: the `description` key, or else the item's doc comment.

use crate::arguments::Arguments;
use crate::errors::Errors;
use crate::strings::string;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Expr, Meta};

/// A constant `Option<&str>`.
pub(super) fn read(
    attributes: &[Attribute],
    arguments: &Arguments,
    errors: &mut Errors,
) -> Option<TokenStream> {
    if let Some(given) = arguments.get("description") {
        return given.text(|_| Ok(()), errors).map(|text| quote!(__sdk::Some(#text)));
    }
    let docs = Vec::from_iter(attributes.iter().filter_map(doc));
    let comments = Vec::from_iter(docs.iter().copied().filter_map(comment));
    if comments.len() == docs.len() {
        let whole = comments.join("\n");
        let text = whole.trim();
        return (!text.is_empty()).then(|| quote!(__sdk::Some(#text)));
    }
    // Only the compiler can expand the likes of `include_str!`.
    let parts = docs.iter().map(|doc| comment(doc).map_or(quote!(#doc), |text| quote!(#text)));
    Some(quote!(__sdk::described(::core::concat!(#(#parts, "\n"),*))))
}

fn doc(attribute: &Attribute) -> Option<&Expr> {
    match &attribute.meta {
        Meta::NameValue(pair) if pair.path.is_ident("doc") => Some(&pair.value),
        _ => None,
    }
}

/// The text, without the space that follows `///`.
fn comment(doc: &Expr) -> Option<String> {
    let text = string(&Vec::from_iter(doc.to_token_stream()))?.value();
    Some(text.strip_prefix(' ').unwrap_or(&text).replace("\n ", "\n"))
}
