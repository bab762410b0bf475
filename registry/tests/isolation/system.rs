//! What the tests ask of the operating system.

use crate::runner::runner_of;
use std::path::{Path, PathBuf};
use std::process::Command;

const IN_OWN_PROCESS: &str = "LINKHOST_TEST_IN_OWN_PROCESS";

/// What the status of a process says after `abort`.
pub(crate) const ABORTED: &str = if cfg!(unix) { "SIGABRT" } else { "0xc0000409" };
/// The same after [`kill`]. The code is `taskkill`'s choice, and wine's makes another.
pub(crate) const KILLED: &str = if cfg!(unix) { "SIGKILL" } else { "exit code: " };

pub(crate) fn this_binary() -> PathBuf {
    std::env::current_exe().unwrap()
}

pub(crate) fn one_test(binary: &Path, test: &str) -> Command {
    let mut command = runner_of(binary);
    command.args([test, "--exact", "--nocapture", "--include-ignored"]);
    command
}

/// The command that runs the calling test again in a new process, or `None` in that process.
pub(crate) fn again(binary: &Path) -> Option<Command> {
    let mut command = one_test(binary, std::thread::current().name().unwrap());
    command.env(IN_OWN_PROCESS, "1");
    std::env::var_os(IN_OWN_PROCESS).is_none().then_some(command)
}

/// Gives its standard error.
pub(crate) fn passes(mut command: Command) -> Vec<u8> {
    let output = command.output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(
        report.contains("1 passed"),
        "{report}{:.2000}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stderr
}

/// A zombie counts too.
#[cfg(unix)]
pub(crate) fn exists(pid: u32) -> bool {
    let pid = rustix::process::Pid::from_raw(pid.try_into().unwrap()).unwrap();
    rustix::process::test_kill_process(pid).is_ok()
}

#[cfg(unix)]
pub(crate) fn signal(name: &str, pid: u32) {
    let script = format!("kill -s {name} {pid}");
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

#[cfg(unix)]
pub(crate) fn kill(pid: u32) {
    signal("KILL", pid);
}

#[cfg(windows)]
pub(crate) fn exists(pid: u32) -> bool {
    process_alive::state(pid.into()).is_alive()
}

#[cfg(windows)]
pub(crate) fn kill(pid: u32) {
    let output = Command::new("taskkill").args(["/f", "/pid", &pid.to_string()]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}
