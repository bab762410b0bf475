//! `ReplaceFile` would copy the ACL, but it moves the old file away first, and a missing file reads
//! as an empty configuration. So the new file gets the ACL here, and is renamed as on Unix.

use super::acl::Access;
use std::fs::File;
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;
use tempfile::{Builder, NamedTempFile};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ATTRIBUTE_ARCHIVE, FILE_ATTRIBUTE_NORMAL, FILE_GENERIC_READ, FILE_GENERIC_WRITE,
    FILE_SHARE_DELETE, WRITE_DAC,
};

pub(in crate::config::file) fn private(folder: &Path) -> io::Result<NamedTempFile> {
    let made = unshared(folder)?;
    // FAT has no ACLs, and a share may let nobody set one. Neither is a reason not to save.
    Access::of(made.as_file()).and_then(|given| given.for_owner_only().grant(made.as_file())).ok();
    Ok(made)
}

pub(in crate::config::file) fn stand_in(old: &File, folder: &Path) -> Option<NamedTempFile> {
    let made = unshared(folder).ok()?;
    let (wanted, new) = (Access::of(old).ok()?, made.as_file());
    if Access::of(new).ok()? != wanted {
        wanted.grant(new).ok()?;
    }
    (Access::of(new).ok()? == wanted && traits(old)? == traits(new)?).then_some(made)
}

/// The number of hard links, and attributes such as hidden or encrypted.
fn traits(file: &File) -> Option<(u64, u64)> {
    let information = winapi_util::file::information(file).ok()?;
    let passing = u64::from(FILE_ATTRIBUTE_ARCHIVE | FILE_ATTRIBUTE_NORMAL);
    Some((information.number_of_links(), information.file_attributes() & !passing))
}

/// Nobody else can open it, so nobody holds a handle from before it has its ACL.
fn unshared(folder: &Path) -> io::Result<NamedTempFile> {
    let with = |rights| {
        let mut options = File::options();
        options.write(true).create_new(true).share_mode(FILE_SHARE_DELETE);
        options.access_mode(FILE_GENERIC_READ | FILE_GENERIC_WRITE | rights);
        Builder::new().make_in(folder, |path| options.open(path))
    };
    with(WRITE_DAC).or_else(|_| with(0))
}
