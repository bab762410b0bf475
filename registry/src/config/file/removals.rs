//! Remembers the entries that reloads have dropped, until a save can take them out of a file.

use crate::config::{data::Config, entry::Subject};

impl Config {
    /// Takes over from `old`, so that a save removes the entries of `names` that are gone.
    pub(crate) fn keep_removals<'a>(
        &mut self,
        old: &Self,
        names: impl Iterator<Item = &'a String>,
    ) {
        for name in names {
            if self.names(name) {
                continue;
            }
            self.removed.insert(name.clone());
            // What a file lacked just now was taken out by hand, and may be put back by hand.
            if let Some(history) = self.history.as_mut().filter(|it| it.may_be_behind()) {
                history.record(Subject::WholeEntry(name.clone()));
            }
        }
        // Or a server that reloads its file would remember every id that it has ever had.
        if !self.is_read_anew_after(old) {
            let unsaved = old.removed.iter().filter(|name| !self.names(name));
            let unsaved = Vec::from_iter(unsaved.cloned());
            self.removed.extend(unsaved);
        }
    }

    /// Whether it is from the same file as `old`, and that has no entry that this one does not know.
    fn is_read_anew_after(&self, old: &Self) -> bool {
        let both = self.history.as_ref().zip(old.history.as_ref());
        both.is_some_and(|(own, old)| own.is_another_load_of(old) && !own.may_be_behind())
    }
}
