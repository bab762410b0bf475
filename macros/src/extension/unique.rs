//! Finds an id that is used twice in one crate. Between crates, the host finds it at start.
//!
//! Generated code could do this only with an exported macro, which a function body cannot define
//! without a lint. So the ids are remembered here, for as long as the compiler runs.

use crate::errors::Errors;
use proc_macro2::Ident;
use std::collections::btree_map::{BTreeMap, Entry};
use std::env;
use std::sync::{LazyLock, Mutex, PoisonError};
use syn::LitStr;

/// The name of the type that has each id.
static OWNERS: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());

/// An editor's macro server sees many crates, and each of them many times.
static COMPILES_ONE_CRATE: LazyLock<bool> = LazyLock::new(|| {
    env::args_os().any(|argument| argument.to_string_lossy().starts_with("--crate-name"))
});

pub(super) fn claim(id: &LitStr, ty: &Ident, errors: &mut Errors) {
    if !*COMPILES_ONE_CRATE {
        return;
    }
    match OWNERS.lock().unwrap_or_else(PoisonError::into_inner).entry(id.value()) {
        Entry::Vacant(free) => {
            free.insert(ty.to_string());
        }
        Entry::Occupied(taken) => errors.add(
            id,
            format!("`{}` in this crate already has the id {:?}", taken.get(), taken.key()),
            "give each extension its own id",
        ),
    }
}
