//! The keys that name other extensions: `requires`, `optional` and `conflicts`.

use crate::arguments::{self, Arguments};
use crate::errors::Errors;
use linkhost_rules::{relation, version};
use proc_macro2::{Ident, TokenTree};
use syn::LitStr;

pub(super) struct Relation {
    /// The key, which is also the name of the function that makes this kind of relation.
    pub(super) kind: Ident,
    pub(super) id: LitStr,
    pub(super) versions: Option<LitStr>,
}

pub(super) fn read(
    own: Option<&LitStr>,
    arguments: &Arguments,
    errors: &mut Errors,
) -> Vec<Relation> {
    let own = own.map(LitStr::value).unwrap_or_default();
    let mut relations = Vec::new();
    let mut named = Vec::<String>::new();
    for list in
        ["requires", "optional", "conflicts"].into_iter().filter_map(|key| arguments.get(key))
    {
        for (id, versions) in list.entries("an id in quotes", entry, errors) {
            let earlier = named.iter().map(String::as_str);
            errors.check(&id, relation::check_target(&own, earlier, &id.value()));
            named.push(id.value());
            match &versions {
                Some(versions) if list.key == "optional" => errors.add(
                    versions,
                    "an optional dependency only orders the load, so it takes no version",
                    "remove the version, or rule out versions with `conflicts`",
                ),
                Some(versions) => {
                    errors.check(versions, version::parse_requirement(&versions.value()));
                }
                None => {}
            }
            relations.push(Relation { kind: list.key.clone(), id, versions });
        }
    }
    relations
}

/// `"id"` or `"id" = "versions"`.
fn entry(tokens: &[TokenTree]) -> Option<(LitStr, Option<LitStr>)> {
    let is_equals =
        |token: &TokenTree| matches!(token, TokenTree::Punct(sign) if sign.as_char() == '=');
    let mut sides = tokens.splitn(2, is_equals);
    let id = arguments::string(sides.next()?)?;
    match sides.next() {
        Some(versions) => Some((id, Some(arguments::string(versions)?))),
        None => Some((id, None)),
    }
}
