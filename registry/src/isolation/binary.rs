//! Starts this very binary again, and makes sure that it is the same one.

use super::system::{self, Control, Identity};
use super::{lane::Timed, limits::Limits, peer::Executor};
use linkhost_sdk::__private::linkme;
use linkhost_sdk::{Code, Problem};
use std::ffi::{OsStr, OsString};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::pin::Pin;
use std::process::Command;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// Marks a worker. It is an argument, as the worker's own children would inherit a variable.
pub(super) const MARKER: &str = "linkhost-worker-process";
/// Names the emulator that starts a test's workers, where the system cannot run the binary itself.
const TEST_RUNNER: &str = "LINKHOST_TEST_RUNNER";

/// A `test_worker!()`: its module's path, and how it runs futures.
pub type TestEntry = (&'static str, fn(Pin<&mut dyn Future<Output = ()>>));

/// Each `test_worker!()` in the binary.
#[linkme::distributed_slice]
#[linkme(crate = linkme)]
pub static LINKHOST_TEST_ENTRIES: [Option<&'static TestEntry>];

/// Set by `init`. It holds `None` in a worker, which must not start workers of its own.
static BINARY: OnceLock<Option<Binary>> = OnceLock::new();

pub(super) struct Binary {
    /// What runs the binary, with its options, where the system did not start that itself.
    loader: Vec<OsString>,
    path: PathBuf,
    identity: Option<Identity>,
    test_entry: Option<&'static str>,
    pub(super) executor: Executor,
}

pub(super) fn become_host(executor: Executor) {
    BINARY.get_or_init(|| Some(Binary::new(executor, None)));
}

pub(super) fn become_worker() {
    BINARY.get_or_init(|| None);
}

impl Binary {
    fn new(executor: Executor, test_entry: Option<&'static str>) -> Self {
        let (loader, path, identity) = system::own_binary();
        Self { loader, path, identity, test_entry, executor }
    }

    pub(super) fn get() -> Result<&'static Self, Problem> {
        let binary = match LINKHOST_TEST_ENTRIES
            .iter()
            .flatten()
            .copied()
            .min_by_key(|(module, _)| module)
        {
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

    pub(super) fn is_test(&self) -> bool {
        self.test_entry.is_some()
    }

    /// The command that starts a worker.
    pub(super) fn command(&self) -> Result<Command, Problem> {
        let on_disk = self.path.metadata().map_err(|_| self.replaced())?;
        if Some(system::identity(&on_disk)) != self.identity {
            return Err(self.replaced());
        }
        let runner = std::env::var(TEST_RUNNER).ok().filter(|_| self.is_test()).unwrap_or_default();
        let program = self.loader.iter().map(OsString::as_os_str).chain([self.path.as_os_str()]);
        let mut words = runner.split_whitespace().map(OsStr::new).chain(program);
        let mut command = Command::new(words.next().unwrap_or_default());
        command.args(words).arg(MARKER);
        if let Some(module) = self.test_entry {
            let test = module
                .split("::")
                .skip(1)
                .chain(["linkhost_worker"])
                .collect::<Vec<_>>()
                .join("::");
            command.args([&test, "--exact", "--ignored", "--nocapture"]);
        }
        Ok(command)
    }

    /// The host's half of the handshake. The file may have changed since `command` looked at it.
    pub(super) fn greet(
        &self,
        control: &Control,
        limits: &Limits,
        deadline: Instant,
    ) -> Result<(), Problem> {
        let mut worker = Timed { socket: control.greeting(), deadline: Some(deadline) };
        if Some(read_numbers(&mut worker).map_err(silent)?) != self.identity {
            return Err(self.replaced());
        }
        let time = limits.call_time;
        let limits = [time.as_secs(), time.subsec_nanos().into(), limits.frame_bytes.into()];
        write_numbers(&mut worker, limits).map_err(silent)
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

/// The problem of a worker that has not come to the handshake.
pub(super) fn silent(error: io::Error) -> Problem {
    Problem::failure(Code::WorkerUnavailable, "greeting the worker", error.into())
        .with_fix("make sure that nothing in `main` comes before `isolation::init()`; a test needs `test_worker!()` instead")
}

/// The worker's half of the handshake.
pub(super) fn introduce(control: &Control) -> io::Result<Limits> {
    let mut host = Timed { socket: control.greeting(), deadline: None };
    write_numbers(&mut host, system::own_binary().2.unwrap_or_default())?;
    let [seconds, nanoseconds, frame_bytes] = read_numbers(&mut host)?;
    let call_time = Duration::from_secs(seconds).saturating_add(Duration::from_nanos(nanoseconds));
    Ok(Limits::default()
        .call_time(call_time)
        .frame_bytes(frame_bytes.try_into().unwrap_or(u32::MAX)))
}

fn write_numbers(other: &mut Timed, numbers: [u64; 3]) -> io::Result<()> {
    other.write_all(numbers.map(u64::to_le_bytes).as_flattened())
}

fn read_numbers(other: &mut Timed) -> io::Result<[u64; 3]> {
    let mut bytes = [[0; 8]; 3];
    other.read_exact(bytes.as_flattened_mut())?;
    Ok(bytes.map(u64::from_le_bytes))
}
