//! Tests in which the host needs a process to itself. Each runs itself again in a new one.

use crate::lab::*;
use crate::relay::*;
use crate::system::*;
use futures_lite::future::poll_once;
use linkhost_registry::{Code, Provider, block_on};
use linkhost_sdk::{Problem, remote::Handle};
use std::sync::{Arc, Barrier, Mutex};
use std::time::{Duration, Instant};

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
fn a_binary_that_was_replaced_is_not_started() {
    let folder = tempfile::tempdir_in(this_binary().parent().unwrap()).unwrap();
    let link = folder.path().join("application.exe");
    if let Some(command) = again(&link) {
        std::fs::hard_link(this_binary(), &link).unwrap();
        return drop(passes(command));
    }
    let rig = Rig::start(|builder| builder.with::<Lazy>());
    std::fs::write(&link, "a newer version").unwrap();
    // Windows lets a running binary be moved, but not overwritten.
    let running = this_binary();
    std::fs::rename(&running, running.with_file_name("old")).unwrap();
    std::fs::rename(&link, running).unwrap();
    assert_eq!(block_on(rig.host.hold("lazy")).unwrap_err().code(), Code::BinaryReplaced);
    assert_eq!(block_on(rig.lab().double(2)), Ok(4));
}

/// Only Linux lists these. Elsewhere, the handles alone are counted.
fn threads_and_descriptors(pid: u32) -> Vec<usize> {
    let count = |what| std::fs::read_dir(format!("/proc/{pid}/{what}")).unwrap().count();
    if cfg!(target_os = "linux") { vec![count("task"), count("fd")] } else { Vec::new() }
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
    let usage = || pids.map(threads_and_descriptors).concat();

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
