//! Reads from `Cargo.toml` what the compiler does not say: the dependencies that a crate has only
//! in some builds, and in an editor those that are renamed.
//!
//! Cargo has already accepted the file, and only a few keys matter, which is not worth a TOML parser.

use proc_macro2::TokenStream;
use quote::quote;
use std::collections::BTreeSet;
use std::{env, fs, path::Path};

/// The optional, target-specific and dev-dependencies, as Rust code spells them.
pub(crate) fn conditional_dependencies() -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    each_detail(&mut |name, is_conditional, detail| {
        if is_conditional || detail == ["optional", "true"] {
            names.insert(name);
        }
    });
    names
}

/// Has the crate compiled again when the file changes. Cargo would not, if this build's
/// dependencies stay the same.
pub(crate) fn tracked() -> TokenStream {
    quote! {
        const _: &[::core::primitive::u8] =
            ::core::include_bytes!(::core::concat!(::core::env!("CARGO_MANIFEST_DIR"), "/Cargo.toml"));
    }
}

/// What the dependency on `library` is called, if it is renamed.
pub(crate) fn new_name_of(library: &str) -> Option<String> {
    let mut found = None;
    each_detail(&mut |name, _, detail| {
        if matches!(detail, ["package", package] if package.replace('-', "_") == library) {
            found.get_or_insert(name);
        }
    });
    found.filter(|name| syn::parse_str::<syn::Ident>(&format!("r#{name}")).is_ok())
}

/// Visits each value under a dependency: with its name, whether its table is for some builds only,
/// and the keys below the name followed by the value.
fn each_detail(visit: &mut dyn FnMut(String, bool, &[&str])) {
    let Some(folder) = env::var_os("CARGO_MANIFEST_DIR") else { return };
    let text = fs::read_to_string(Path::new(&folder).join("Cargo.toml")).unwrap_or_default();
    each_value(&text, &mut |words| match words {
        ["dependencies", name, detail @ ..] => visit(name.replace('-', "_"), false, detail),
        ["dev-dependencies" | "dev_dependencies", name, detail @ ..]
        | [
            "target",
            _,
            "dependencies" | "dev-dependencies" | "dev_dependencies",
            name,
            detail @ ..,
        ] => {
            visit(name.replace('-', "_"), true, detail);
        }
        _ => {}
    });
}

/// Visits each value, however the tables are laid out, as all the keys that lead to it and itself.
fn each_value<'a>(text: &'a str, visit: &mut dyn FnMut(&[&'a str])) {
    let mut rest = text.trim_start_matches('\u{feff}');
    // `open` has the number of words at the header, and at each bracket that is open.
    let (mut words, mut open) = (Vec::new(), vec![0]);
    let (mut is_in_header, mut is_in_value) = (false, false);
    while let Some(next) = rest.chars().next() {
        let mut length = next.len_utf8();
        match next {
            '#' => length = rest.find('\n').unwrap_or(rest.len()),
            '[' if open.len() == 1 && !is_in_value => {
                words.clear();
                is_in_header = true;
            }
            ']' if is_in_header => open[0] = words.len(),
            '[' | '{' => {
                open.push(words.len());
                is_in_value = next == '[';
            }
            ']' | '}' | ',' | '\n' => {
                if next != ',' && next != '\n' && open.len() > 1 {
                    open.pop();
                }
                words.truncate(open[open.len() - 1]);
                (is_in_header, is_in_value) = (false, false);
            }
            '=' => is_in_value = true,
            '.' | ' ' | '\t' | '\r' => {}
            _ => {
                let word;
                (word, length) = first_word(rest);
                words.push(word);
                if is_in_value {
                    visit(&words);
                }
            }
        }
        rest = &rest[length..];
    }
}

/// The string or the bare word at the start, and how many bytes it takes with its quotes.
fn first_word(text: &str) -> (&str, usize) {
    for quotes in ["\"\"\"", "'''", "\"", "'"] {
        let Some(inner) = text.strip_prefix(quotes) else { continue };
        let (bytes, mark, mut end) = (inner.as_bytes(), quotes.as_bytes()[0], 0);
        while end < bytes.len() && !bytes[end..].starts_with(quotes.as_bytes()) {
            end += if bytes[end] == b'\\' && mark == b'"' { 2 } else { 1 };
        }
        // A string over several lines may end in quotes of its own.
        while quotes.len() == 3 && bytes.get(end + 3) == Some(&mark) {
            end += 1;
        }
        return (inner.get(..end).unwrap_or(inner), text.len().min(end + 2 * quotes.len()));
    }
    let end = text.find(|next| "#[]{},=. \t\r\n".contains(next)).unwrap_or(text.len());
    (&text[..end], end)
}
