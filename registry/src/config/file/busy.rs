//! Waits for a file that another program has open. Only Windows refuses such a file.

use std::io;
use std::time::{Duration, Instant};

/// What lasts longer is no save, scan or backup. An application may hold a lock for good, to stay
/// a single instance.
const MAX_WAIT: Duration = Duration::from_secs(2);
const PAUSE: Duration = Duration::from_millis(2);

/// Whether Windows says that the file is open, locked or mapped elsewhere.
pub(super) fn is_busy(error: &io::Error) -> bool {
    cfg!(windows) && matches!(error.raw_os_error(), Some(32 | 33 | 1224))
}

/// Whether Windows denies access, which it also does to a file that is being replaced or removed.
pub(super) fn is_denied(error: &io::Error) -> bool {
    cfg!(windows) && error.kind() == io::ErrorKind::PermissionDenied
}

pub(super) fn patiently<T>(attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    // A denial passes in a moment or never.
    let mut denials = 0..25;
    retry_while(|error| is_busy(error) || is_denied(error) && denials.next().is_some(), attempt)
}

pub(super) fn retry_while<T>(
    mut may_pass: impl FnMut(&io::Error) -> bool,
    mut attempt: impl FnMut() -> io::Result<T>,
) -> io::Result<T> {
    let mut since = None;
    loop {
        match attempt() {
            Err(error)
                if may_pass(&error)
                    && since.get_or_insert_with(Instant::now).elapsed() < MAX_WAIT =>
            {
                std::thread::sleep(PAUSE)
            }
            outcome => return outcome,
        }
    }
}
