//! Tests in which the host needs a process to itself. Each runs itself again in a new one.

use crate::lab::*;
use crate::relay::*;
use futures_lite::future::poll_once;
use linkhost_registry::{Code, Provider, block_on};
use linkhost_sdk::{Problem, remote::Handle};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Arc, Barrier, Mutex, OnceLock};
use std::time::{Duration, Instant};

const IN_OWN_PROCESS: &str = "LINKHOST_TEST_IN_OWN_PROCESS";

/// The command that runs the calling test again in a new process, or `None` in that process.
fn again(binary: &Path) -> Option<Command> {
    let test = std::thread::current().name().unwrap().to_owned();
    let mut command = Command::new(binary);
    command.args([&test, "--exact", "--nocapture"]).env(IN_OWN_PROCESS, "1");
    std::env::var_os(IN_OWN_PROCESS).is_none().then_some(command)
}

fn this_binary() -> std::path::PathBuf {
    std::env::current_exe().unwrap()
}

/// Gives its standard error.
fn passes(mut command: Command) -> Vec<u8> {
    let output = command.output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(
        report.contains("1 passed"),
        "{report}{:.2000}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stderr
}

#[test]
fn an_extensions_standard_streams_cannot_disturb_the_channel() {
    if let Some(command) = again(&this_binary()) {
        return assert_eq!(passes(command).len(), 8 << 20);
    }
    let rig = Rig::plain();
    rig.lab().perform(Stunt::UseStandardStreams).unwrap();
    assert_eq!(block_on(rig.lab().double(2)), Ok(4));
    block_on(rig.host.shutdown()).unwrap();
}

#[test]
fn no_worker_outlives_a_host_that_is_killed() {
    if let Some(mut command) = again(&this_binary()) {
        let mut host = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut shared_pipe, mut line) =
            (BufReader::new(host.stderr.take().unwrap()), String::new());
        shared_pipe.read_line(&mut line).unwrap();
        assert_eq!(line, "one spins and one is stopped\n");
        host.kill().and_then(|()| host.wait()).unwrap();
        // The workers hold this pipe too, so it ends only when they have.
        return assert_eq!(shared_pipe.read(&mut [0]).unwrap(), 0);
    }
    let rig = Rig::start(|builder| builder.with::<Roommate>());
    signal("STOP", rig.pid("roommate"));
    std::thread::scope(|scope| {
        scope.spawn(|| rig.lab().perform(Stunt::Spin));
        rig.until("Spin");
        eprintln!("one spins and one is stopped");
    });
}

#[test]
fn a_binary_that_was_replaced_is_not_started() {
    let folder = tempfile::tempdir_in(this_binary().parent().unwrap()).unwrap();
    let link = folder.path().join("application");
    if let Some(command) = again(&link) {
        std::fs::hard_link(this_binary(), &link).unwrap();
        return drop(passes(command));
    }
    let rig = Rig::start(|builder| builder.with::<Lazy>());
    std::fs::write(&link, "a newer version").unwrap();
    std::fs::rename(&link, this_binary()).unwrap();
    assert_eq!(block_on(rig.host.hold("lazy")).unwrap_err().code(), Code::BinaryReplaced);
    assert_eq!(block_on(rig.lab().double(2)), Ok(4));
}

struct Token;

impl Counter for Token {
    fn next(&self) -> Result<u32, Problem> {
        Ok(0)
    }
}

#[test]
fn a_thousand_cancelled_calls_leave_no_handle_thread_or_descriptor() {
    if let Some(command) = again(&this_binary()) {
        return drop(passes(command));
    }
    let rig = Rig::plain();
    let (lab, token) = (rig.lab(), Arc::new(Token));
    let cancel_one = || {
        let mut call = lab.wait_for_ever(Handle::<dyn Counter>::new(token.clone()));
        assert!(block_on(poll_once(&mut call)).is_none());
        rig.until("waiting");
        drop(call);
        rig.until("cancelled");
    };
    let pids = [std::process::id(), rig.pid("lab")];
    let count = |pid, what| std::fs::read_dir(format!("/proc/{pid}/{what}")).unwrap().count();
    let usage = || pids.map(|pid| [count(pid, "task"), count(pid, "fd")]).concat();

    // The baseline includes the few idle lanes that are kept for reuse, so these calls open them.
    cancel_one();
    std::thread::scope(|scope| {
        (0..MEETING).for_each(|_| _ = scope.spawn(|| lab.perform(Stunt::MeetOthers).unwrap()))
    });
    let baseline = usage();
    (0..1000).for_each(|_| cancel_one());

    // The kernel gives no event for a thread's end, so this has to look until it sees it.
    let deadline = Instant::now() + Duration::from_secs(30);
    while Arc::strong_count(&token) > 1
        || usage().iter().zip(&baseline).any(|(now, before)| now > before)
    {
        assert!(
            Instant::now() < deadline,
            "{} handles, {:?} against {baseline:?}",
            Arc::strong_count(&token) - 1,
            usage()
        );
        std::thread::yield_now();
    }
}

#[test]
fn calls_nest_while_the_most_that_are_allowed_are_in_progress() {
    if let Some(command) = again(&this_binary()) {
        return drop(passes(command));
    }
    let (_rig, relay) = with_relay(patient);
    let (everyone, inner) = (Barrier::new(256), Mutex::new(relay.clone()));
    let nest = task(move || {
        everyone.wait();
        inner.lock().unwrap().pid().map(drop)
    });
    std::thread::scope(|scope| {
        (0..256).for_each(|_| _ = scope.spawn(|| relay.call(nest.clone()).unwrap()));
    });
}

#[test]
fn endless_recursion_is_an_error() {
    if let Some(command) = again(&this_binary()) {
        return drop(passes(command));
    }
    fn recurse(relay: Provider<dyn Relay>) -> Result<(), Problem> {
        relay.clone().call(task(move || recurse(relay.clone())))
    }
    let (_rig, relay) = with_relay(patient);
    assert_eq!(recurse(relay).unwrap_err().code(), Code::TooDeep);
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
