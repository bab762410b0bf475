//! Reads tokens that have not been parsed.

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, TokenStreamExt};
use syn::{Expr, parse::Parse, spanned::Spanned};

pub(crate) fn parse<T: Parse>(tokens: &[TokenTree]) -> Option<T> {
    syn::parse2(tokens.iter().cloned().collect()).ok()
}

/// A path or a type, in the form in which it is compared and shown.
pub(crate) fn spelled(tokens: impl ToTokens) -> String {
    tokens.to_token_stream().to_string().replace(' ', "")
}

/// A span that reports on the user's token, yet marks the code as generated for lints.
pub(crate) fn generated_at(token: &impl Spanned) -> Span {
    Span::call_site().located_at(token.span())
}

pub(crate) fn mentions(tokens: &TokenStream, word: &str) -> bool {
    tokens.clone().into_iter().any(|token| match token {
        TokenTree::Ident(ident) => ident == word,
        TokenTree::Group(group) => mentions(&group.stream(), word),
        _ => false,
    })
}

/// Puts `with` in place of each `word`, at any depth.
pub(crate) fn replaced(tokens: TokenStream, word: &str, with: &TokenStream) -> TokenStream {
    let mut out = TokenStream::new();
    for token in tokens {
        match token {
            TokenTree::Ident(ident) if ident == word => {
                for mut token in with.clone() {
                    token.set_span(token.span().located_at(ident.span()));
                    out.append(token);
                }
            }
            TokenTree::Group(group) => {
                out.extend(regrouped(&group, replaced(group.stream(), word, with)))
            }
            other => out.append(other),
        }
    }
    out
}

/// A group like `group`, with other content.
pub(crate) fn regrouped(group: &Group, content: TokenStream) -> TokenStream {
    let mut new = Group::new(group.delimiter(), content);
    new.set_span(group.span());
    TokenTree::Group(new).into()
}

/// Opens the invisible group in which `macro_rules!` wraps a key, or a whole argument.
pub(crate) fn ungrouped(mut entry: Vec<TokenTree>) -> Vec<TokenTree> {
    while let Some(TokenTree::Group(group)) = entry.first() {
        if group.delimiter() != Delimiter::None {
            break;
        }
        let mut opened = Vec::from_iter(group.stream());
        opened.extend_from_slice(&entry[1..]);
        entry = opened;
    }
    entry
}

/// Splits at the commas that are not inside `<…>`, and drops empty entries.
pub(crate) fn split_at_commas(tokens: TokenStream) -> Vec<Vec<TokenTree>> {
    let mut entries = Vec::new();
    let mut entry = Vec::new();
    let mut depth = 0_usize;
    let mut after_dash = false;
    for token in tokens {
        let punct = match &token {
            TokenTree::Punct(punct) => Some((punct.as_char(), punct.spacing())),
            _ => None,
        };
        match punct {
            Some((',', _)) if depth == 0 || is_whole_expression(&entry) => {
                depth = 0;
                entries.push(std::mem::take(&mut entry));
                continue;
            }
            Some(('<', _)) => depth += 1,
            Some(('>', _)) if !after_dash => depth = depth.saturating_sub(1),
            _ => {}
        }
        after_dash = punct == Some(('-', Spacing::Joint));
        entry.push(token);
    }
    entries.push(entry);
    entries.retain(|entry| !entry.is_empty());
    entries
}

/// Whether this is a key with all of its expression, in which an open `<` is an operator.
fn is_whole_expression(mut entry: &[TokenTree]) -> bool {
    const KEYS: &[&str] = &["data", "enabled", "hook_time_limit", "order"];
    while let [TokenTree::Punct(_), TokenTree::Group(_), after_attribute @ ..] = entry {
        entry = after_attribute;
    }
    matches!(entry, [key, _, value @ ..]
        if KEYS.contains(&&*key.to_string()) && parse::<Expr>(value).is_some())
}

/// The token that says what kind of item this is.
pub(crate) fn item_keyword(item: &TokenStream) -> Option<Ident> {
    item.clone().into_iter().find_map(|token| match token {
        TokenTree::Ident(word) if word != "pub" && word != "async" && word != "unsafe" => {
            Some(word)
        }
        _ => None,
    })
}
