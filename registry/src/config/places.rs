//! Where in its file each part of a configuration stands.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// The file that a configuration was read from.
pub(super) struct Source {
    pub(super) file: String,
    pub(super) lines: HashMap<Place, usize>,
}

/// Stands for an id and the keys under it. It is a hash, as a long key must not be copied for
/// every value below it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Place(u64);

impl Place {
    pub(super) fn of(id: &str) -> Self {
        Self::default().then(id)
    }

    pub(super) fn then(self, key: &str) -> Self {
        Self(BuildHasherDefault::<DefaultHasher>::new().hash_one((self, key)))
    }
}
