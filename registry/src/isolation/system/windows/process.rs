//! Starting, watching and ending a worker.

use super::control::{Control, Invitation};
use super::wire::Outlet;
use crate::isolation::system::Identity;
use std::ffi::OsString;
use std::fs::Metadata;
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::windows::{fs::MetadataExt, io::AsRawHandle, process::CommandExt};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use win32job::{ExtendedLimitInfo, Job};

/// Turns Ctrl-C off for the process, and for those that it starts.
const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
/// Ends what the test harness prints in a worker.
const END_OF_HARNESS: u8 = 0;
/// A program that a test's worker has left running may hold its output open.
const OUTPUT_LIMIT: Duration = Duration::from_secs(1);

pub(in crate::isolation) struct Worker {
    child: Child,
    /// Only the host holds it, so the system kills all that is in it when the host ends.
    job: Job,
    invitation: Option<Invitation>,
    reader: Option<JoinHandle<()>>,
    /// Is disconnected at the end of a test's output.
    output: Option<mpsc::Receiver<()>>,
}

impl Worker {
    pub(in crate::isolation) fn spawn(
        mut command: Command,
        invitation: Invitation,
        is_test: bool,
    ) -> io::Result<Self> {
        let job = Job::create_with_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close())?;
        command.arg(&invitation.name).stdin(Stdio::null()).creation_flags(CREATE_NEW_PROCESS_GROUP);
        if is_test {
            command.stdout(Stdio::piped());
        }
        let child = command.spawn()?;
        Ok(Self { child, job, invitation: Some(invitation), reader: None, output: None })
    }

    pub(in crate::isolation) fn id(&self) -> u32 {
        self.child.id()
    }

    /// A worker runs no extension before its handshake, so all that those start is in the job.
    pub(in crate::isolation) fn connect(
        &mut self,
        control: &Control,
        deadline: Instant,
    ) -> io::Result<()> {
        self.job.assign_process(self.child.as_raw_handle() as isize)?;
        self.output = self.child.stdout.take().map(pass_on_test_output).transpose()?;
        let invitation = self.invitation.take().ok_or(ErrorKind::AlreadyExists)?;
        // Nothing safe waits for a connection and for a process at once.
        let pipe = loop {
            if let Some(pipe) = invitation.accept(self.id())? {
                break Arc::new(pipe);
            }
            if self.child.try_wait()?.is_some() || control.is_shut.load(Ordering::SeqCst) {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            if Instant::now() > deadline {
                return Err(ErrorKind::TimedOut.into());
            }
            thread::sleep(Duration::from_millis(2));
        };
        self.reader = Some(control.attach(Outlet::queued(Arc::clone(&pipe))?, pipe)?);
        Ok(())
    }

    /// One that is already exiting keeps the status that it has.
    pub(in crate::isolation) fn end(mut self, spares_children: bool) -> io::Result<ExitStatus> {
        if spares_children {
            self.job.set_extended_limit_info(&ExtendedLimitInfo::new()).ok();
        }
        self.child.kill().ok();
        drop(self.job);
        let status = self.child.wait()?;
        // What it sent before its end is still to be served.
        self.reader.map(JoinHandle::join);
        self.output.map(|output| output.recv_timeout(OUTPUT_LIMIT));
        Ok(status)
    }
}

/// A process cannot redirect its own output with safe code, so its host does that.
fn pass_on_test_output(output: ChildStdout) -> io::Result<mpsc::Receiver<()>> {
    let (running, ended) = mpsc::channel();
    thread::Builder::new().name("linkhost-output".to_owned()).spawn(move || {
        let (_running, mut output) = (running, BufReader::new(output));
        output.skip_until(END_OF_HARNESS).and_then(|_| io::copy(&mut output, &mut io::stderr()))
    })?;
    Ok(ended)
}

/// The host throws away the test harness's own output. The extension's is worth seeing.
pub(in crate::isolation) fn show_test_output() {
    io::stdout().write_all(&[END_OF_HARNESS]).and_then(|()| io::stdout().flush()).ok();
}

/// Makes this process a worker, and gives its end of the pipe.
pub(in crate::isolation) fn join_host() -> io::Result<Control> {
    super::desktop::leave_to_the_host()?;
    Control::connect(&std::env::args_os().next_back().unwrap_or_default().to_string_lossy())
}

/// Ends this worker. Its job ends all that it has started.
pub(in crate::isolation) fn end_abruptly() -> ! {
    // An abort would be reported as a crash, and whoever closes the job does not wait for this.
    std::process::exit(1)
}

/// The loader that was named to run this program, if any, and the path and the identity of its file.
pub(in crate::isolation) fn own_binary() -> (Vec<OsString>, PathBuf, Option<Identity>) {
    let path = std::env::current_exe().unwrap_or_default();
    let file = path.metadata().ok();
    (Vec::new(), path, file.as_ref().map(identity))
}

/// A running binary cannot be written, but it can be moved away for another.
pub(in crate::isolation) fn identity(file: &Metadata) -> Identity {
    [file.creation_time(), file.last_write_time(), file.file_size()]
}
