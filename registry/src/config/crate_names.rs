//! Which crate a name means.

use crate::collections::SortedSet;
use std::sync::Arc;

/// Tells which crate a name means. People mix up `-` and `_`, and crates.io has no two crates that
/// differ only so. To cargo they are two crates, so where a build has both, each needs its own name.
#[derive(Debug, Clone, Default)]
pub(crate) struct CrateNames(Arc<SortedSet<&'static str>>);

impl CrateNames {
    pub(crate) fn add(&mut self, crates: impl Iterator<Item = &'static str>) {
        // A crate's extensions mostly come together.
        let mut last = "";
        for name in crates {
            if !std::ptr::eq(last, name) && !self.0.contains(&name) {
                Arc::make_mut(&mut self.0).insert(name);
            }
            last = name;
        }
    }

    pub(crate) fn are_same(&self, a: &str, b: &str) -> bool {
        a == b || same_crate(a, b) && self.0.iter().filter(|name| same_crate(name, a)).count() < 2
    }
}

/// Whether two names differ at most in letter case, `-` and `_`.
pub(crate) fn same_crate(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.bytes().map(usual).eq(b.bytes().map(usual))
}

fn usual(byte: u8) -> u8 {
    if byte == b'_' { b'-' } else { byte.to_ascii_lowercase() }
}
