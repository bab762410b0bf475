//! Puts new content into a file, and leaves all else about the file as it was.

use super::busy::{is_busy, is_denied, patiently, retry_while};
use super::fresh::{private, stand_in};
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

/// Whether the error says that there is no such file. Windows has the same kind of error for a
/// drive or a share that it cannot reach, where there may well be one.
pub(super) fn is_absent(path: &Path, error: &io::Error) -> bool {
    let is_within_reach = || {
        // The file or a folder is not found. A drive that has gone gives the second too.
        matches!(error.raw_os_error(), Some(2 | 3))
            && resolved(path).ancestors().any(|folder| folder.exists())
    };
    error.kind() == ErrorKind::NotFound && (!cfg!(windows) || is_within_reach())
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
/// `blank` is a character that means nothing at the end of the content. `may_go_ahead` is asked at
/// the last moment.
pub(super) fn store(
    path: &Path,
    bytes: &[u8],
    blank: &[u8],
    may_go_ahead: impl Fn() -> io::Result<()>,
) -> io::Result<()> {
    let replace_with = |mut new: NamedTempFile| {
        new.write_all(bytes)?;
        sync(new.as_file())?;
        Ok::<_, io::Error>(rename(new, path, &may_go_ahead))
    };
    // The old file is closed again at once, as Windows replaces none that is open.
    let Some(stand_in) = open_to_write(path)?.map(|old| stand_in(&old, folder(path))) else {
        replace_with(private(folder(path))?)??;
        return sync_folder(folder(path));
    };
    // Nothing tells that a file is a mount point, short of the rename that it refuses.
    match stand_in.map(replace_with).transpose()? {
        Some(Ok(())) => sync_folder(folder(path)),
        Some(Err(_)) | None => overwrite(claim(path, may_go_ahead)?, bytes, blank),
    }
}

fn rename(
    new: NamedTempFile,
    path: &Path,
    may_go_ahead: impl Fn() -> io::Result<()>,
) -> io::Result<()> {
    let mut unmoved = Some(new);
    let attempt = || match may_go_ahead().map(|()| unmoved.take().map(|new| new.persist(path)))? {
        Some(Err(refusal)) => {
            unmoved = Some(refusal.file);
            Err(refusal.error)
        }
        _ => Ok(()),
    };
    // Windows denies access for as long as a reader or a virus scanner has the old file open.
    retry_while(|error| is_busy(error) || is_denied(error), attempt)
}

/// The file to write in place. On Windows nobody can read half of it, unless they never close it.
fn claim(path: &Path, may_go_ahead: impl Fn() -> io::Result<()>) -> io::Result<File> {
    let open = |options: &mut fs::OpenOptions| {
        may_go_ahead().and_then(|()| options.write(true).open(path))
    };
    #[cfg(windows)]
    match patiently(|| {
        open(std::os::windows::fs::OpenOptionsExt::share_mode(&mut File::options(), 0))
    }) {
        Err(error) if is_busy(&error) => {}
        alone => return alone,
    }
    open(&mut File::options())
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
        Err(error) if is_absent(path, &error) => Ok(None),
        opened => opened.map(Some),
    }
}

/// After each step the file holds the old content or the new, and then perhaps blanks.
fn overwrite(mut file: File, bytes: &[u8], blank: &[u8]) -> io::Result<()> {
    let blanks = |length| Vec::from_iter(blank.iter().copied().cycle().take(length));
    // The room is claimed first, so that a full disk leaves the old content whole.
    let old_len = file.seek(SeekFrom::End(0))?;
    if let Err(error) = file.write_all(&blanks(bytes.len().saturating_sub(old_len as usize))) {
        return file.set_len(old_len).and(Err(error));
    }
    file.rewind()?;
    file.write_all(&[bytes, &blanks((old_len as usize).saturating_sub(bytes.len()))].concat())?;
    // Or else a loss of power could keep the new length and the old content.
    sync(&file)?;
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
