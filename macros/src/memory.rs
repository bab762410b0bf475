//! What the macros have seen of the crate so far, for as long as the compiler runs.
//!
//! Generated code could pass this on only with an exported macro, which a function body cannot
//! define without a lint.

use crate::errors::Errors;
use proc_macro2::Ident;
use std::collections::btree_map::{BTreeMap, Entry};
use std::env;
use std::sync::{LazyLock, Mutex, MutexGuard};
use syn::{LitStr, Path};

#[derive(Default)]
struct Memory {
    /// The name of the type that has each id.
    owners: BTreeMap<String, String>,
    /// The traits that have been reported for having no `dyn` type.
    broken: Vec<String>,
}

/// `None` in an editor's macro server, which sees many crates, and each of them many times.
fn memory() -> Option<MutexGuard<'static, Memory>> {
    static MEMORY: LazyLock<Option<Mutex<Memory>>> = LazyLock::new(|| {
        let mut arguments = env::args_os();
        arguments.any(|one| one.to_string_lossy().starts_with("--crate-name")).then(Mutex::default)
    });
    MEMORY.as_ref()?.lock().ok()
}

/// Reports an id that is used twice in one crate. Between crates, that is found at run time.
pub(crate) fn claim_id(id: &LitStr, ty: &Ident, errors: &mut Errors) {
    let Some(mut memory) = memory() else { return };
    match memory.owners.entry(id.value()) {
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

pub(crate) fn note_broken_capability(name: &Ident) {
    if let Some(mut memory) = memory() {
        memory.broken.push(name.to_string());
    }
}

/// Whether generated code that names this trait would only repeat an error.
pub(crate) fn is_broken_capability(path: &Path) -> bool {
    let is_named = |name: &String| path.segments.last().is_some_and(|last| last.ident == name);
    memory().is_some_and(|memory| memory.broken.iter().any(is_named))
}
