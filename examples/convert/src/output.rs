//! Where the result goes.

use convert_api::Error;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

pub(crate) fn print(bytes: &[u8]) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        // A reader such as `head` has seen enough.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.map_err(|error| Error::from(error).at("standard output")),
    }
}

/// Writes the whole file, or leaves it as it was.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    // A link stays a link, and its target is replaced.
    let path = if path.is_symlink() { path.canonicalize()? } else { std::path::absolute(path)? };
    let old = fs::metadata(&path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
        return Err(Error::new("this is read-only, or not a file", "choose another name"));
    }
    let Some(folder) = path.parent().filter(|folder| folder.is_dir()) else {
        return Err(Error::new("its folder does not exist", "create the folder"));
    };

    // A temporary file would otherwise be for its owner only.
    let mut new = tempfile::Builder::new().make_in(folder, |name| fs::File::create_new(name))?;
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    new.write_all(bytes)?;
    new.as_file().sync_all()?;
    new.persist(&path).map_err(|failure| failure.error)?;
    Ok(())
}
