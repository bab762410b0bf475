//! Lets saves take turns.

use linkhost_sdk::__private::lock;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard};

/// Keeps other saves out until it is dropped.
pub(super) struct SaveLock {
    _among_processes: Option<File>,
    /// This holds even where the folder cannot be locked.
    _among_threads: MutexGuard<'static, ()>,
}

impl SaveLock {
    /// The lock is the folder's, as the file is about to be replaced.
    pub(super) fn wait_for(folder: &Path) -> Self {
        static SAVING: Mutex<()> = Mutex::new(());
        Self { _among_processes: locked(folder).ok(), _among_threads: lock(&SAVING) }
    }
}

#[cfg(unix)]
fn locked(folder: &Path) -> io::Result<File> {
    use rustix::fs::{FlockOperation, flock};

    let folder = File::open(folder)?;
    let attempt = || Ok(flock(&folder, FlockOperation::NonBlockingLockExclusive)?);
    super::busy::retry_while(|error| error.kind() == io::ErrorKind::WouldBlock, attempt)?;
    Ok(folder)
}

/// A folder cannot be locked here. The system removes this file when it is closed, even in a crash.
#[cfg(windows)]
fn locked(folder: &Path) -> io::Result<File> {
    use std::os::windows::fs::OpenOptionsExt;

    const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
    let mut options = File::options();
    options.write(true).create(true).share_mode(0).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
    super::busy::patiently(|| options.open(folder.join(".linkhost-save.lock")))
}

#[cfg(not(any(unix, windows)))]
fn locked(_: &Path) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}
