//! Where in its file each part of a configuration stands.

use super::data::Config;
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

impl Config {
    /// The name of the file that it was loaded from.
    pub(crate) fn file(&self) -> Option<&str> {
        Some(&self.source.as_deref()?.file)
    }

    /// The `file:line` of a key under an extension, or of the nearest table above it.
    pub(crate) fn locate(&self, id: &str, keys: &[String]) -> Option<String> {
        self.locate_under(&self.name_of(id), keys)
    }

    pub(super) fn locate_under(&self, name: &str, keys: &[String]) -> Option<String> {
        let source = self.source.as_deref()?;
        let mut place = Place::of(name);
        let mut line = source.lines.get(&place);
        for key in keys {
            place = place.then(key);
            line = source.lines.get(&place).or(line);
        }
        Some(format!("{}:{}", source.file, line?))
    }

    pub(crate) fn locate_setting(&self, id: &str, keys: &[String]) -> Option<String> {
        self.locate(id, &[&["settings".to_owned()], keys].concat())
    }
}
