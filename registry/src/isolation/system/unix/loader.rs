//! Notices a program that was started as `ld.so ./app`, which the system takes for the loader.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

/// The loader with its options, and the program that it runs.
pub(super) fn loader_and_program() -> Option<(Vec<OsString>, PathBuf)> {
    let loader = std::env::current_exe().ok()?;
    let name = loader.file_name()?.to_str()?;
    if !(name.starts_with("ld") && name.contains(".so") || name == "libc.so") {
        return None;
    }
    // The loader hides its own arguments from the program, but the kernel still shows them.
    let whole = std::fs::read("/proc/self/cmdline").ok()?;
    let words = Vec::from_iter(whole.strip_suffix(b"\0")?.split(|&byte| byte == 0));
    let hidden = words.len().checked_sub(std::env::args_os().len())?;
    let (program, options) = words.get(1..=hidden)?.split_last()?;
    let options = options.iter().map(|option| OsStr::from_bytes(option).to_owned());
    let program = std::fs::canonicalize(OsStr::from_bytes(program)).ok()?;
    Some(([loader.into()].into_iter().chain(options).collect(), program))
}
