//! Lets saves take turns.

use linkhost_sdk::__private::lock;
use rustix::fs::{FlockOperation, flock};
use std::fs::File;
use std::path::Path;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

/// A lock that lasts longer is no save's. An application may hold one to stay a single instance.
const MAX_WAIT: Duration = Duration::from_secs(2);
const PAUSE: Duration = Duration::from_millis(2);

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
        Self { _among_processes: locked(folder), _among_threads: lock(&SAVING) }
    }
}

fn locked(folder: &Path) -> Option<File> {
    let (folder, start) = (File::open(folder).ok()?, Instant::now());
    loop {
        match flock(&folder, FlockOperation::NonBlockingLockExclusive) {
            Ok(()) => return Some(folder),
            Err(rustix::io::Errno::WOULDBLOCK) if start.elapsed() < MAX_WAIT => {
                std::thread::sleep(PAUSE)
            }
            Err(_) => return None,
        }
    }
}
