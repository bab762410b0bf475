//! On Unix, all that a file has besides its content can be copied, given the right to.

use std::fs::File;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;
use tempfile::NamedTempFile;
use xattr::FileExt;

/// An empty file with the owner, group, permissions and extended attributes of `old`. On Linux the
/// ACL is among the last.
pub(in crate::config::file) fn stand_in(old: &File, folder: &Path) -> Option<NamedTempFile> {
    // A hard link would go on leading to the old content.
    let metadata = old.metadata().ok().filter(|metadata| metadata.nlink() == 1)?;
    let made = NamedTempFile::new_in(folder).ok()?;
    let new = made.as_file();
    fchown(new, Some(metadata.uid()), Some(metadata.gid())).ok()?;
    // The new file may have inherited some from the folder.
    let names = [old, new].into_iter().filter_map(|file| file.list_xattr().ok()).flatten();
    for name in Vec::from_iter(names) {
        match (old.get_xattr(&name).ok()?, new.get_xattr(&name).ok()?) {
            (wanted, found) if wanted == found => {}
            (Some(wanted), _) => new.set_xattr(&name, &wanted).ok()?,
            (None, _) => new.remove_xattr(&name).ok()?,
        }
    }
    new.set_permissions(metadata.permissions()).ok()?;
    Some(made)
}
