//! Signals and terminals, as Unix has them.

use crate::lab::*;
use crate::relay::impatient;
use crate::system::*;
use linkhost_registry::{Code, block_on};
use linkhost_sdk::{Problem, capability, extension};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{LocalModes, OptionalActions, tcgetattr, tcsetattr};
use std::fs::File;
use std::io::{BufRead, BufReader, Write, stderr};
use std::os::fd::AsFd;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::OnceLock;

const FOR_THE_HOST: [&str; 6] = ["TERM", "INT", "HUP", "QUIT", "USR1", "USR2"];

#[capability(remote)]
trait Tool {
    /// The signal that ends a shell which sends itself this one.
    fn fate_of_a_shell(&self, signal: &str) -> Result<Option<i32>, Problem>;
    /// Forbids output from the background, prints a question, and reads the answer.
    fn prompt(&self) -> Result<String, Problem>;
    fn has_controlling_terminal(&self) -> Result<bool, Problem>;
}

#[extension(id = "tool", name = "Tool", capabilities(Tool), isolated)]
#[derive(Default)]
struct Console;

impl Tool for Console {
    fn fate_of_a_shell(&self, signal: &str) -> Result<Option<i32>, Problem> {
        let script = format!("ulimit -c 0; kill -s {signal} $$");
        Ok(Command::new("sh").args(["-c", &script]).status().unwrap().signal())
    }

    fn prompt(&self) -> Result<String, Problem> {
        let mut terminal = File::from(stderr().as_fd().try_clone_to_owned().unwrap());
        let mut modes = tcgetattr(&terminal).unwrap();
        modes.local_modes |= LocalModes::TOSTOP;
        tcsetattr(&terminal, OptionalActions::Now, &modes).unwrap();
        terminal.write_all(b"Sure?").unwrap();
        Ok(BufReader::new(terminal).lines().next().unwrap().unwrap())
    }

    fn has_controlling_terminal(&self) -> Result<bool, Problem> {
        Ok(File::open("/dev/tty").is_ok())
    }
}

#[test]
fn a_signal_for_the_whole_application_is_left_to_the_host() {
    let rig = Rig::plain();
    let pid = rig.pid("lab");
    for name in FOR_THE_HOST {
        signal(name, pid);
        assert_eq!(rig.pid("lab"), pid);
    }
    block_on(rig.host.shutdown()).unwrap();
    assert_eq!(rig.so_far(), ["load 0", "unload lab"]);
}

#[test]
fn the_programs_that_a_worker_starts_heed_those_signals() {
    let rig = Rig::start(|builder| builder.with::<Console>());
    let tool = rig.host.first::<dyn Tool>().unwrap();
    for name in FOR_THE_HOST {
        assert!(tool.fate_of_a_shell(name).unwrap().is_some(), "{name}");
    }
}

#[test]
fn a_worker_that_uses_the_terminal_is_not_stopped() {
    let keyboard = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    if tcgetattr(&keyboard).is_err_and(|error| error == rustix::io::Errno::NOSYS) {
        let notice = b"left out: a worker's use of the terminal, as this emulator has no modes\n";
        return stderr().write_all(notice).unwrap();
    }
    if let Some(command) = again(&this_binary()) {
        return drop(passes(command));
    }
    grantpt(&keyboard).and_then(|()| unlockpt(&keyboard)).unwrap();
    let name = ptsname(&keyboard, Vec::new()).unwrap().into_string().unwrap();
    let terminal = File::options().read(true).write(true).open(name).unwrap();
    rustix::process::setsid().unwrap();
    rustix::process::ioctl_tiocsctty(&terminal).unwrap();
    rustix::io::write(&keyboard, b"yes\n").unwrap();
    // Closing it would hang this process up.
    std::mem::forget(keyboard);

    let usual = stderr().as_fd().try_clone_to_owned().unwrap();
    rustix::stdio::dup2_stderr(&terminal).unwrap();
    let rig = Rig::start(|builder| builder.with::<Console>());
    rustix::stdio::dup2_stderr(usual).unwrap();
    let tool = rig.host.first::<dyn Tool>().unwrap();
    assert_eq!(tool.prompt().unwrap(), "yes");
    assert_eq!(tool.has_controlling_terminal(), Ok(false));
}

#[test]
fn the_time_limit_holds_on_a_thread_that_signals_keep_interrupting() {
    if let Some(command) = again(&this_binary()) {
        return drop(passes(command));
    }
    let (rig, is_over) = (Rig::start(impatient), OnceLock::new());
    // Stopping a process interrupts a timed read on each of its threads.
    let script = format!("kill -s STOP {0}; kill -s CONT {0}", std::process::id());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while is_over.get().is_none() {
                assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
            }
        });
        is_over.set(rig.lab().perform(Stunt::SpinUntilCancelled).unwrap_err().code()).unwrap();
    });
    assert_eq!(is_over.get(), Some(&Code::TimedOut));
}
