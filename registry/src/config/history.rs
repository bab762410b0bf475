//! Tells what a configuration has changed since it, or one that it was cloned from, met its file.

use super::data::Config;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// A value's revisions, oldest first. Clones share those from before they parted, and saving any of
/// them fills its latest in. So a clone never undoes, or repeats, what another has saved.
#[derive(Debug, Clone)]
pub(super) struct History {
    file: Arc<PathBuf>,
    revisions: Vec<Arc<OnceLock<Config>>>,
}

impl History {
    pub(super) fn loaded(file: PathBuf, config: &Config) -> Self {
        let history = Self { file: Arc::new(file), revisions: vec![Arc::default()] };
        history.mark_saved(config);
        history
    }

    pub(super) fn file(&self) -> &Path {
        &self.file
    }

    pub(super) fn begin_revision(&mut self) {
        let last_saved = self.revisions.iter().rposition(|revision| revision.get().is_some());
        self.revisions.drain(..last_saved.unwrap_or(0));
        // One that no clone shares will never be saved.
        self.revisions
            .retain(|revision| revision.get().is_some() || Arc::strong_count(revision) > 1);
        self.revisions.push(Arc::default());
    }

    pub(super) fn last_saved(&self) -> Option<&Config> {
        self.revisions.iter().rev().find_map(|revision| revision.get())
    }

    pub(super) fn mark_saved(&self, config: &Config) {
        if let Some(latest) = self.revisions.last() {
            latest.get_or_init(|| Config { history: None, ..config.clone() });
        }
    }
}
