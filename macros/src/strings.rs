//! Reads a string as the compiler would, so that its rule can be checked at compile time.

use crate::tokens::{parse, split_at_commas};
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::quote;
use std::env;
use syn::{Lit, LitStr};

/// A string literal, or a `concat!`, `env!` or `stringify!` that makes one.
pub(crate) fn string(tokens: &[TokenTree]) -> Option<LitStr> {
    match tokens {
        [TokenTree::Literal(literal)] => match Lit::new(literal.clone()) {
            Lit::Str(text) if text.suffix().is_empty() => Some(text),
            _ => None,
        },
        [TokenTree::Group(group)] if group.delimiter() == Delimiter::None => {
            string(&Vec::from_iter(group.stream()))
        }
        _ => expansion(parse(tokens)?),
    }
}

fn expansion(call: syn::Macro) -> Option<LitStr> {
    match &*call.path.segments.last()?.ident.to_string() {
        "concat" => {
            let (mut joined, mut last) = (String::new(), None);
            for tokens in split_at_commas(call.tokens) {
                joined += &last.insert(part(&tokens)?).value();
            }
            Some(LitStr::new(&joined, last?.span()))
        }
        "env" => {
            let name = variable(call.tokens)?;
            Some(LitStr::new(&env::var(name.value()).ok()?, name.span()))
        }
        "stringify" => Some(LitStr::new(&call.tokens.to_string(), call.delimiter.span().join())),
        _ => None,
    }
}

/// An argument of `concat!`, which takes other literals too.
fn part(tokens: &[TokenTree]) -> Option<LitStr> {
    string(tokens).or_else(|| {
        let literal: Lit = parse(tokens)?;
        let text = match &literal {
            Lit::Int(number) => number.base10_digits().to_owned(),
            Lit::Float(number) => number.base10_digits().to_owned(),
            Lit::Char(letter) => letter.value().to_string(),
            Lit::Bool(truth) => truth.value.to_string(),
            _ => return None,
        };
        Some(LitStr::new(&text, literal.span()))
    })
}

/// The name among the arguments of an `env!`.
fn variable(arguments: TokenStream) -> Option<LitStr> {
    string(split_at_commas(arguments).first()?)
}

/// The name in each `env!`, at any depth.
fn variables(tokens: &[TokenTree]) -> Vec<LitStr> {
    let mut names = Vec::new();
    for index in 0..tokens.len() {
        match &tokens[index..] {
            [TokenTree::Ident(name), TokenTree::Punct(bang), TokenTree::Group(arguments), ..]
                if name == "env" && bang.as_char() == '!' =>
            {
                names.extend(variable(arguments.stream()));
            }
            [TokenTree::Group(group), ..] => {
                names.append(&mut variables(&Vec::from_iter(group.stream())))
            }
            _ => {}
        }
    }
    names
}

fn is_set(name: &LitStr) -> bool {
    env::var(name.value()).is_ok()
}

/// The first name in an `env!` that has no value.
pub(crate) fn unset_variable(tokens: &[TokenTree]) -> Option<LitStr> {
    variables(tokens).into_iter().find(|name| !is_set(name))
}

/// The name of the first macro, at any depth, that only the compiler can expand.
pub(crate) fn unreadable_macro(tokens: &[TokenTree]) -> Option<Ident> {
    let mut index = 0;
    loop {
        match tokens.get(index..)? {
            [TokenTree::Ident(name), TokenTree::Punct(bang), TokenTree::Group(_), ..]
                if bang.as_char() == '!' =>
            {
                match &*name.to_string() {
                    "concat" | "env" => {}
                    "stringify" => index += 2,
                    _ => return Some(name.clone()),
                }
            }
            [TokenTree::Group(group), ..] => {
                if let Some(name) = unreadable_macro(&Vec::from_iter(group.stream())) {
                    return Some(name);
                }
            }
            _ => {}
        }
        index += 1;
    }
}

/// Has the compiler read each variable too, since only then does a new value cause a rebuild.
pub(crate) fn track_variables(tokens: TokenStream) -> TokenStream {
    let names = variables(&Vec::from_iter(tokens)).into_iter().filter(is_set);
    quote!(#(const _: &::core::primitive::str = ::core::env!(#names);)*)
}
