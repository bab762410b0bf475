//! Starting, watching and ending a worker.

use super::watched::Watched;
use super::{control::Control, descendants, loader::loader_and_program, socket::Socket};
use crate::isolation::system::Identity;
use rustix::process::{Pid, getpid, getppid, setsid};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
use std::ffi::OsString;
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::{fs::MetadataExt, net::UnixStream};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Instant;

/// What service managers and `pkill` send to all of an application's processes.
const FOR_THE_HOST: [i32; 6] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2];

pub(in crate::isolation) struct Worker(Child);

impl Worker {
    /// The calling thread must outlive the worker, which hears of that thread's end on Linux.
    pub(in crate::isolation) fn spawn(
        mut command: Command,
        invitation: Socket,
        is_test: bool,
    ) -> io::Result<Self> {
        if is_test {
            command.stdout(Stdio::null());
        }
        command.stdin(OwnedFd::from(invitation.0)).spawn().map(Self)
    }

    pub(in crate::isolation) fn id(&self) -> u32 {
        self.0.id()
    }

    pub(in crate::isolation) fn connect(
        &mut self,
        control: &Control,
        _: Instant,
    ) -> io::Result<()> {
        control.other.get_or_init(|| Watched::new(Pid::from_child(&self.0), has_exited));
        Ok(())
    }

    /// One that is already exiting keeps the status that it has.
    pub(in crate::isolation) fn end(mut self, spares_children: bool) -> io::Result<ExitStatus> {
        if !spares_children {
            descendants::kill_with(Pid::from_child(&self.0));
        }
        self.0.kill().ok();
        self.0.wait()
    }
}

/// Makes this process a worker, and gives its end of the control socket.
pub(in crate::isolation) fn join_host() -> io::Result<Control> {
    // The socket moves away from standard input, so that nothing an extension reads can disturb it.
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    socket.local_addr()?;
    rustix::stdio::dup2_stdin(File::open("/dev/null")?)?;
    // The programs that it starts would inherit an ignored or blocked signal, but not a handler.
    for signal in FOR_THE_HOST {
        signal_hook::flag::register(signal, Arc::default())?;
    }
    // With no controlling terminal it gets no Ctrl-C, and is not stopped for using the host's.
    setsid()?;
    // A worker that has been stopped must wake up, to end what it has started. Some sandboxes
    // refuse this, and all else works without it.
    #[cfg(any(target_os = "linux", target_os = "android", target_os = "freebsd"))]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::CONT)).ok();
    let control = Control::on(Socket(socket));
    let host = getppid().ok_or(ErrorKind::NotFound)?;
    control.other.get_or_init(|| Watched::new(host, |host| getppid() != Some(host)));
    Ok(control)
}

/// Ends this worker and all that it has started, and runs none of its code.
pub(in crate::isolation) fn end_abruptly() -> ! {
    descendants::kill_with(getpid());
    std::process::abort()
}

/// The host threw away the test harness's own output. The extension's is worth seeing.
pub(in crate::isolation) fn show_test_output() {
    rustix::stdio::dup2_stdout(io::stderr()).ok();
}

/// It leaves the child unreaped, so that its number stays its own until its group is killed.
#[cfg(not(target_os = "openbsd"))]
fn has_exited(child: Pid) -> bool {
    use rustix::process::{WaitId, WaitIdOptions as Options, waitid};
    match waitid(WaitId::Pid(child), Options::EXITED | Options::NOHANG | Options::NOWAIT) {
        // Apple's systems also report one that is only stopped, though nobody asked for that.
        Ok(status) => status.is_some_and(|end| end.exited() || end.killed() || end.dumped()),
        Err(error) => error == rustix::io::Errno::CHILD,
    }
}

#[cfg(target_os = "openbsd")]
fn has_exited(_: Pid) -> bool {
    false
}

/// The loader that was named to run this program, if any, and the path and the identity of its file.
pub(in crate::isolation) fn own_binary() -> (Vec<OsString>, PathBuf, Option<Identity>) {
    if let Some((loader, path)) = loader_and_program() {
        let file = path.metadata().ok();
        return (loader, path, file.as_ref().map(identity));
    }
    // On macOS it is the path that was run, which may be a link that an upgrade points elsewhere.
    let path = std::env::current_exe().unwrap_or_default();
    let path = path.canonicalize().unwrap_or(path);
    // An emulator shows its program to `open`, but itself to `stat`.
    let running = File::open("/proc/self/exe").and_then(|file| file.metadata());
    let running = running.or_else(|_| path.metadata()).ok();
    (Vec::new(), path, running.as_ref().map(identity))
}

/// A running binary's inode cannot be reused.
pub(in crate::isolation) fn identity(file: &Metadata) -> Identity {
    [file.dev(), file.ino(), file.len()]
}
