//! `link_extensions!`: names every dependency, because one that no code names is not linked.

use crate::errors::Errors;
use crate::tokens::{parse, spelled, split_at_commas, ungrouped};
use crate::{cargo_toml, compiler};
use linkhost_rules::spelling;
use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::quote;
use std::collections::BTreeSet;
use syn::ext::IdentExt;

const BY_HAND: &str = "name the crates yourself: `link_extensions!(acme_hello, acme_bye)`";
const EXCEPT: &str = "write it like `link_extensions!(except(acme_hello, acme_bye))`";

pub(crate) fn expand(given: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let entries = Vec::from_iter(split_at_commas(given).into_iter().map(ungrouped));
    let mut tracking = None;
    let crates = match (entries.iter().find(|entry| is_keyed(entry)), entries.len()) {
        (None, 0) => all_but(&[], &mut errors),
        (None, _) => only(crate_names(entries, BY_HAND, &mut errors), &mut errors),
        (Some(except), 1) => {
            let exceptions = exceptions(except, &mut errors);
            tracking = needs_cargo_toml(&exceptions).then(cargo_toml::tracked);
            all_but(&exceptions, &mut errors)
        }
        (Some(except), _) => {
            errors.add(
                &except[0],
                "`except(…)` stands alone, as it links every crate that it does not name",
                EXCEPT,
            );
            Vec::new()
        }
    };
    quote!(#(extern crate #crates as _;)* #tracking #errors)
}

/// Whether this is `except(…)`, or an attempt at it.
fn is_keyed(entry: &[TokenTree]) -> bool {
    match entry {
        [TokenTree::Ident(_), TokenTree::Group(_), ..] => true,
        [TokenTree::Ident(key), _, ..] => key == "except",
        _ => false,
    }
}

fn exceptions(entry: &[TokenTree], errors: &mut Errors) -> Vec<Ident> {
    match entry {
        [key, ..] if key.to_string() != "except" => {
            errors.add(key, format!("unknown key `{key}`"), "the only key is `except`");
        }
        [_, TokenTree::Group(list)] if list.delimiter() == Delimiter::Parenthesis => {
            return crate_names(split_at_commas(list.stream()), EXCEPT, errors);
        }
        _ => errors.add(quote!(#(#entry)*), "`except` takes a list in parentheses", EXCEPT),
    }
    Vec::new()
}

fn crate_names(entries: Vec<Vec<TokenTree>>, example: &str, errors: &mut Errors) -> Vec<Ident> {
    let read = |entry: Vec<TokenTree>| {
        parse(&entry).or_else(|| {
            let typed = quote!(#(#entry)*);
            let meant = spelled(&typed).trim_matches('"').replace('-', "_");
            let has_gap = entry
                .windows(2)
                .any(|two| matches!(two, [TokenTree::Ident(_), TokenTree::Ident(_)]));
            let fix = match syn::parse_str::<Ident>(&meant) {
                Ok(name) if !has_gap => format!("write `{name}`"),
                _ => example.to_owned(),
            };
            errors.add(typed, "expected crate names as Rust code spells them", fix);
            None
        })
    };
    entries.into_iter().filter_map(read).collect()
}

fn all_but(exceptions: &[Ident], errors: &mut Errors) -> Vec<Ident> {
    if compiler::runs_in_rust_analyzer() {
        return Vec::new();
    }
    let dependencies = dependency_names().unwrap_or_else(|cause| {
        let message = format!("cannot list this crate's dependencies: {cause}");
        errors.add(quote!(link_extensions), message, BY_HAND);
        BTreeSet::new()
    });
    // What is left to link after a mistake could clash, which would be a second error.
    if errors.count() == 0 {
        // A misspelt exception would let in the very crate that it is meant to keep out.
        for name in exceptions {
            check_known(name, &dependencies, errors);
        }
    }
    let is_wanted = |name: &&String| exceptions.iter().all(|except| except.unraw() != name);
    let wanted = dependencies.iter().filter(is_wanted).filter(|_| errors.count() == 0);
    wanted.map(|name| Ident::new_raw(name, Span::call_site())).collect()
}

/// Those of the crates that exist. Where that cannot be told, the compiler has the last word.
fn only(mut crates: Vec<Ident>, errors: &mut Errors) -> Vec<Ident> {
    const STANDARD: &[&str] = &["alloc", "core", "proc_macro", "std", "test"];
    if let Ok(dependencies) = dependency_names() {
        let is_standard = |name: &Ident| STANDARD.iter().any(|standard| name == standard);
        crates.retain(|name| is_standard(name) || check_known(name, &dependencies, errors));
    }
    crates
}

/// Whether only that file vouches for one of these names.
fn needs_cargo_toml(names: &[Ident]) -> bool {
    let Ok(dependencies) = dependency_names() else { return false };
    let mut absent = names.iter().map(|name| name.unraw().to_string());
    absent.any(|name| {
        !dependencies.contains(&name) && cargo_toml::conditional_dependencies().contains(&name)
    })
}

fn dependency_names() -> Result<BTreeSet<String>, &'static str> {
    Ok(compiler::dependencies()?.iter().map(|one| one.name.clone()).collect())
}

/// Whether the crate is a dependency, in this build or in another.
fn check_known(given: &Ident, dependencies: &BTreeSet<String>, errors: &mut Errors) -> bool {
    let name = given.unraw().to_string();
    if dependencies.contains(&name) {
        return true;
    }
    let in_other_builds = cargo_toml::conditional_dependencies();
    if !in_other_builds.contains(&name) {
        let known = Vec::from_iter(dependencies.union(&in_other_builds).map(String::as_str));
        let all = format!("its dependencies are `{}`", known.join("`, `"));
        errors.add(
            given,
            format!("`{name}` is not a dependency of this crate"),
            spelling::suggest(&name, known, &all),
        );
    }
    in_other_builds.contains(&name)
}
