//! Tells which edits of a configuration have yet to reach the file that it was loaded from.

use super::entry::{Entry, Subject};
use crate::collections::SortedMap;
use linkhost_sdk::__private::lock;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

/// How many saves this process has made.
static SAVES: AtomicUsize = AtomicUsize::new(0);

pub(super) fn count_save() {
    SAVES.fetch_add(1, Relaxed);
}

/// Each call of a setter is an edit, and is written once. Clones share the edits from before they
/// parted, so none repeats what another has saved.
#[derive(Clone)]
pub(super) struct History {
    origin: Arc<Origin>,
    /// Whether each edit of a subject is written, oldest first. Saves take turns, which orders them.
    edits: BTreeMap<Subject, Vec<Arc<AtomicBool>>>,
}

struct Origin {
    file: PathBuf,
    saves_before: usize,
    /// Each extension's settings as a clone last loaded or saved them. They are set whole, so only
    /// this tells which keys an edit changes.
    settings: Mutex<BTreeMap<String, Value>>,
}

impl History {
    pub(super) fn loaded(file: PathBuf, entries: &SortedMap<String, Entry>) -> Self {
        let settings = entries.iter().map(|(id, entry)| (id.clone(), entry.settings.clone()));
        let origin = Origin {
            file,
            saves_before: SAVES.load(Relaxed),
            settings: Mutex::new(settings.collect()),
        };
        Self { origin: Arc::new(origin), edits: BTreeMap::new() }
    }

    pub(super) fn file(&self) -> &Path {
        &self.origin.file
    }

    /// Whether both are of one file, and not of one reading of it.
    pub(super) fn is_another_load_of(&self, other: &Self) -> bool {
        self.file() == other.file() && !Arc::ptr_eq(&self.origin, &other.origin)
    }

    /// Whether this process may have put something into the file since it was loaded.
    pub(super) fn may_be_behind(&self) -> bool {
        self.origin.saves_before != SAVES.load(Relaxed)
    }

    pub(super) fn record(&mut self, subject: Subject) {
        let edits = self.edits.entry(subject).or_default();
        // An older edit matters only while a clone could still write it.
        edits.retain(|written| !written.load(Relaxed) && Arc::strong_count(written) > 1);
        edits.push(Arc::default());
    }

    pub(super) fn known_settings(&self) -> MutexGuard<'_, BTreeMap<String, Value>> {
        lock(&self.origin.settings)
    }

    pub(super) fn count_all_as_written(&self) {
        self.edits.values().flatten().for_each(|written| written.store(true, Relaxed));
    }

    pub(super) fn unwritten(&self) -> impl Iterator<Item = &Subject> {
        let edits = self.edits.iter();
        edits
            .filter(|(_, edits)| edits.last().is_some_and(|written| !written.load(Relaxed)))
            .map(|(subject, _)| subject)
    }
}
