//! Which crate a name means.

use crate::collections::SortedSet;

/// Tells which crate a name means. People mix up `-` and `_`, and crates.io has no two crates that
/// differ only so. To cargo they are two crates, so where a build has both, each needs its own name.
#[derive(Debug, Clone, Default)]
pub(crate) struct CrateNames {
    lookalikes: Vec<&'static str>,
}

impl CrateNames {
    pub(crate) fn among(crates: &[&'static str]) -> Self {
        // Of two lookalikes, at least one is not spelt in the usual way.
        let is_unusual = |name: &&str| name.bytes().any(|byte| byte != usual(byte));
        let mut lookalikes = Vec::from_iter(
            SortedSet::from_iter(crates.iter().copied().filter(is_unusual)).iter().copied(),
        );
        lookalikes
            .retain(|name| crates.iter().any(|other| other != name && same_crate(other, name)));
        Self { lookalikes }
    }

    pub(crate) fn are_same(&self, a: &str, b: &str) -> bool {
        a == b || same_crate(a, b) && !self.lookalikes.iter().any(|name| same_crate(name, a))
    }
}

/// Whether two names differ at most in letter case, `-` and `_`.
pub(crate) fn same_crate(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.bytes().map(usual).eq(b.bytes().map(usual))
}

fn usual(byte: u8) -> u8 {
    if byte == b'_' { b'-' } else { byte.to_ascii_lowercase() }
}
