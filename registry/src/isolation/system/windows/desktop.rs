//! Keeps the console and the desktop from deciding when a worker ends.
#![allow(unsafe_code)]

use std::io;
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::Diagnostics::Debug::{
    GetErrorMode, SEM_FAILCRITICALERRORS, SEM_NOGPFAULTERRORBOX, SetErrorMode,
};

pub(super) fn leave_to_the_host() -> io::Result<()> {
    // SAFETY: These take only flags, and a function that lasts as long as the process.
    let is_set = unsafe {
        // A dialog would keep a crashed worker, and so its caller, waiting for a click.
        SetErrorMode(GetErrorMode() | SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
        SetConsoleCtrlHandler(Some(outlast), 1)
    };
    if is_set == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// When the console closes, the system ends each of its processes once this returns, or else after
/// five seconds. The host needs that time to unload what is in the worker.
extern "system" fn outlast(event: u32) -> i32 {
    if !matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        loop {
            std::thread::park();
        }
    }
    1
}
