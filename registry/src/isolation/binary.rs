//! Starts this very binary again, and makes sure that it is the same one.

use super::{control::Quiet, limits::Limits, peer::Executor};
use linkhost_sdk::__private::linkme;
use linkhost_sdk::{Code, Problem};
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::{fs::MetadataExt, net::UnixStream, process::CommandExt};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::process::{Command, Stdio};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// Marks a worker. It is an argument, as the worker's own children would inherit a variable.
pub(super) const MARKER: &str = "linkhost-worker-process";
const START_LIMIT: Duration = Duration::from_secs(20);

/// A `test_worker!()`: its module's path, and how it runs futures.
pub type TestEntry = (&'static str, fn(Pin<&mut dyn Future<Output = ()>>));

/// Each `test_worker!()` in the binary.
#[linkme::distributed_slice]
#[linkme(crate = linkme)]
pub static TEST_ENTRIES: [TestEntry];

/// Set by `init`. It holds `None` in a worker, which must not start workers of its own.
static BINARY: OnceLock<Option<Binary>> = OnceLock::new();

pub(super) struct Binary {
    path: PathBuf,
    identity: Option<Identity>,
    test_entry: Option<&'static str>,
    pub(super) executor: Executor,
}

/// A file's device, inode and size. A running binary's inode cannot be reused.
type Identity = [u64; 3];

fn identity(path: &Path) -> Option<Identity> {
    path.metadata().ok().map(|file| [file.dev(), file.ino(), file.len()])
}

fn own_identity() -> Option<Identity> {
    identity("/proc/self/exe".as_ref()).or_else(|| identity(&std::env::current_exe().ok()?))
}

pub(super) fn become_host(executor: Executor) {
    BINARY.get_or_init(|| Some(Binary::new(executor, None)));
}

pub(super) fn become_worker() {
    BINARY.get_or_init(|| None);
}

impl Binary {
    fn new(executor: Executor, test_entry: Option<&'static str>) -> Self {
        Self {
            path: std::env::current_exe().unwrap_or_default(),
            identity: own_identity(),
            test_entry,
            executor,
        }
    }

    pub(super) fn get() -> Result<&'static Self, Problem> {
        let binary = match TEST_ENTRIES.iter().min_by_key(|(module, _)| module) {
            Some(&(module, block_on)) => {
                Some(BINARY.get_or_init(|| Some(Self::new(Arc::new(block_on), Some(module)))))
            }
            None => BINARY.get(),
        };
        match binary {
            Some(Some(binary)) => Ok(binary),
            Some(None) => Err(Problem::new(Code::IsolationNotSetUp, "a worker cannot start workers of its own")),
            None => Err(Problem::new(Code::IsolationNotSetUp, "is isolated, but this program is not set up to run workers").with_fix(
                "call `linkhost_registry::isolation::init()` first thing in `main`; in a test crate, add `linkhost_registry::isolation::test_worker!();`",
            )),
        }
    }

    /// The command that starts a worker, with its end of the control socket as standard input.
    pub(super) fn command(&self, control: UnixStream) -> Result<Command, Problem> {
        if identity(&self.path).is_none_or(|on_disk| Some(on_disk) != self.identity) {
            return Err(self.replaced());
        }
        let mut command = Command::new(&self.path);
        // In its own group, it is spared the terminal's Ctrl-C and can be killed with its children.
        command.arg(MARKER).stdin(OwnedFd::from(control)).process_group(0);
        if let Some(module) = self.test_entry {
            let test = module
                .split("::")
                .skip(1)
                .chain(["linkhost_worker"])
                .collect::<Vec<_>>()
                .join("::");
            command.args([&test, "--exact", "--ignored", "--nocapture"]).stdout(Stdio::null());
        }
        Ok(command)
    }

    /// The host's half of the handshake. The file may have changed since `command` looked at it.
    pub(super) fn greet(&self, control: &UnixStream, limits: &Limits) -> Result<(), Problem> {
        let silent = |error: io::Error| {
            Problem::failure(Code::WorkerUnavailable, "greeting the worker", error.into())
                .with_fix("make sure that nothing in `main` comes before `isolation::init()`; a test needs `test_worker!()` instead")
        };
        control.set_read_timeout(Some(START_LIMIT)).map_err(silent)?;
        if Some(read_numbers(control).map_err(silent)?) != self.identity {
            return Err(self.replaced());
        }
        let time = limits.call_time;
        write_numbers(
            control,
            &[time.as_secs(), time.subsec_nanos().into(), limits.frame_bytes.into()],
        )
        .map_err(silent)?;
        control
            .set_read_timeout(None)
            .and_then(|()| control.set_write_timeout(Some(time)))
            .map_err(silent)
    }

    fn replaced(&self) -> Problem {
        Problem::new(
            Code::BinaryReplaced,
            format!(
                "{} has been replaced or removed since this program started",
                self.path.display()
            ),
        )
        .with_fix("restart the application")
    }
}

/// The worker's half of the handshake.
pub(super) fn introduce(control: &UnixStream) -> io::Result<Limits> {
    write_numbers(control, &own_identity().unwrap_or_default())?;
    let [seconds, nanoseconds, frame_bytes] = read_numbers(control)?;
    let call_time = Duration::from_secs(seconds).saturating_add(Duration::from_nanos(nanoseconds));
    Ok(Limits::default()
        .call_time(call_time)
        .frame_bytes(frame_bytes.try_into().unwrap_or(u32::MAX)))
}

fn write_numbers(control: &UnixStream, numbers: &[u64; 3]) -> io::Result<()> {
    Quiet(control).write_all(numbers.map(u64::to_le_bytes).as_flattened())
}

fn read_numbers(mut control: &UnixStream) -> io::Result<[u64; 3]> {
    let mut bytes = [[0; 8]; 3];
    control.read_exact(bytes.as_flattened_mut())?;
    Ok(bytes.map(u64::from_le_bytes))
}
