//! Makes the empty file that a save writes to, before it takes the configuration's name.
//!
//! `private` is for a configuration that is new. `stand_in` is like the old file in all but its
//! content, and is `None` where no such file can be made.

#[cfg(windows)]
mod acl;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub(super) use unix::stand_in;
#[cfg(windows)]
pub(super) use windows::{private, stand_in};

#[cfg(not(windows))]
pub(super) fn private(folder: &std::path::Path) -> std::io::Result<tempfile::NamedTempFile> {
    tempfile::NamedTempFile::new_in(folder)
}

#[cfg(not(any(unix, windows)))]
pub(super) fn stand_in(_: &std::fs::File, _: &std::path::Path) -> Option<tempfile::NamedTempFile> {
    None
}
