//! Puts new content into a file, and leaves all else about the file as it was.

use super::busy::patiently;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Linux gives up on a path at this many, too.
const MAX_LINKS: usize = 40;

/// The file that a path leads to through any symbolic links, even if it is yet to be made.
pub(super) fn resolved(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(link.with_file_name(fs::read_link(link).ok()?));
    let start = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let end = std::iter::successors(Some(start), follow).take(MAX_LINKS + 1).last();
    let end = end.unwrap_or_default();
    let in_real_folder = || Some(fs::canonicalize(end.parent()?).ok()?.join(end.file_name()?));
    fs::canonicalize(&end).ok().or_else(in_real_folder).unwrap_or(end)
}

/// The folder of a file that may be written. It is made if it is not there.
pub(super) fn prepared_folder(file: &Path) -> io::Result<&Path> {
    if fs::metadata(file).is_ok_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    fs::create_dir_all(folder(file))?;
    Ok(folder(file))
}

/// Writes beside the file and renames, so that a crash leaves the old content or the new. Where a
/// new file could not stand in for the old in every way, it writes in place.
///
/// `may_go_ahead` is asked at the last moment.
pub(super) fn store(
    path: &Path,
    bytes: &[u8],
    may_go_ahead: impl Fn() -> io::Result<()>,
) -> io::Result<()> {
    let replace_with = |mut new: NamedTempFile| {
        new.write_all(bytes)?;
        sync(new.as_file())?;
        may_go_ahead()?;
        Ok::<_, io::Error>(rename(new, path))
    };
    let Some(old) = open_to_write(path)? else {
        replace_with(NamedTempFile::new_in(folder(path))?)??;
        return sync_folder(folder(path));
    };
    // Nothing tells that a file is a mount point, short of the rename that it refuses.
    match stand_in(&old, folder(path)).map(replace_with).transpose()? {
        Some(Ok(())) => sync_folder(folder(path)),
        Some(Err(_)) | None => overwrite(claim(old, path, may_go_ahead)?, bytes),
    }
}

fn rename(new: NamedTempFile, path: &Path) -> io::Result<()> {
    // A virus scanner opens a new file at once.
    let mut unmoved = Some(new);
    patiently(|| match unmoved.take().map(|new| new.persist(path)) {
        Some(Err(refusal)) => {
            unmoved = Some(refusal.file);
            Err(refusal.error)
        }
        _ => Ok(()),
    })
}

/// The file to write in place.
#[cfg(not(windows))]
fn claim(old: File, _: &Path, may_go_ahead: impl Fn() -> io::Result<()>) -> io::Result<File> {
    may_go_ahead().map(|()| old)
}

/// The file to write in place. Nobody can read half of it, unless they never close it.
#[cfg(windows)]
fn claim(old: File, path: &Path, may_go_ahead: impl Fn() -> io::Result<()>) -> io::Result<File> {
    use std::os::windows::fs::OpenOptionsExt;

    drop(old);
    let open = |options: &mut fs::OpenOptions| {
        may_go_ahead().and_then(|()| options.write(true).open(path))
    };
    match patiently(|| open(File::options().share_mode(0))) {
        Err(error) if super::busy::is_busy(&error) => open(&mut File::options()),
        alone => alone,
    }
}

fn folder(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

/// A rename asks only the folder's permissions, so this asks the file's. `None` if there is none.
fn open_to_write(path: &Path) -> io::Result<Option<File>> {
    // The system would let root write it anyway.
    if fs::metadata(path).is_ok_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
    }
    match patiently(|| File::options().write(true).open(path)) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some),
    }
}

fn overwrite(mut file: File, bytes: &[u8]) -> io::Result<()> {
    // The room is claimed first, so that a full disk leaves the old content whole.
    let old_len = file.seek(SeekFrom::End(0))?;
    let growth = (bytes.len() as u64).saturating_sub(old_len) as usize;
    if let Err(error) = file.write_all(&vec![b'\n'; growth]) {
        return file.set_len(old_len).and(Err(error));
    }
    file.rewind()?;
    file.write_all(bytes)?;
    patiently(|| file.set_len(bytes.len() as u64))?;
    sync(&file)
}

fn sync(file: &File) -> io::Result<()> {
    let synced = file.sync_all();
    // There it asks for `F_FULLFSYNC`, which network shares and some other file systems lack.
    #[cfg(target_vendor = "apple")]
    if let Err(error) = &synced {
        use rustix::io::Errno;
        if let Some(Errno::NOTSUP | Errno::INVAL | Errno::NOTTY) = Errno::from_io_error(error) {
            return Ok(rustix::fs::fsync(file)?);
        }
    }
    synced
}

/// An empty file with the owner, group, permissions and extended attributes of `old`. On Linux the
/// ACL is among the last.
#[cfg(unix)]
fn stand_in(old: &File, folder: &Path) -> Option<NamedTempFile> {
    use std::os::unix::fs::{MetadataExt, fchown};
    use xattr::FileExt;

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

/// The standard library cannot copy an owner or an ACL here.
#[cfg(not(unix))]
fn stand_in(_: &File, _: &Path) -> Option<NamedTempFile> {
    None
}

/// Makes a rename outlast a loss of power, where a folder can be opened and synced at all.
fn sync_folder(folder: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| sync(&folder)) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}
