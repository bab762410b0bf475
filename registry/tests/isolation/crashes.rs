//! Workers that die or hang.

use crate::lab::*;
use crate::relay::*;
use crate::system::*;
use linkhost_registry::{Code, Event, Status, block_on};
use serde_json::json;
use std::time::Duration;

#[test]
fn after_an_abort_the_worker_returns_with_its_settings_and_bindings() {
    let rig = Rig::start(|builder| builder.with::<Dependent>());
    let (lab, pid) = (rig.lab(), rig.pid("lab"));
    let counter = lab.counter().unwrap();
    block_on(rig.host.resources().open("kept", &["sample"])).unwrap();
    block_on(rig.host.configure("lab", json!({ "level": 7 }))).unwrap();
    rig.until("settings 7");

    let crash = lab.perform(Stunt::Abort).unwrap_err();
    assert_eq!((crash.code(), crash.extension()), (Code::WorkerDied, Some("lab")));
    assert!(crash.message().contains(ABORTED) && !exists(pid), "{crash}");
    lab.tell("next").unwrap();
    assert_eq!(
        rig.until("next"),
        ["Abort", "died lab", "load 7", "bind kept"],
        "the call is not repeated"
    );
    assert_eq!(counter.next().unwrap_err().code(), Code::StaleHandle);
    assert_eq!(rig.host.info("dependent").unwrap().status(), Status::Running);
}

#[test]
fn a_kill_in_mid_call_fails_every_pending_call_in_a_shared_worker() {
    let rig = Rig::start(|builder| builder.with::<Roommate>().isolate_in("lab", "shared"));
    let (lab, pid) = (rig.lab(), rig.pid("lab"));
    std::thread::scope(|scope| {
        let blocking = scope.spawn(|| lab.perform(Stunt::Spin).unwrap_err());
        rig.until("Spin");
        let waiting =
            scope.spawn(|| block_on(lab.wait_for_ever(lab.counter().unwrap())).unwrap_err());
        rig.until("waiting");
        kill(pid);
        assert!(
            [blocking, waiting]
                .map(|call| call.join().unwrap())
                .iter()
                .all(|problem| problem.message().contains(KILLED))
        );
    });
    assert_ne!(rig.pid("roommate"), pid);
    assert_eq!(rig.pid("roommate"), rig.pid("lab"));
}

#[test]
fn an_endless_loop_gets_its_worker_killed_and_restarted() {
    let rig = Rig::start(impatient);
    let (lab, pid) = (rig.lab(), rig.pid("lab"));
    let hang = lab.perform(Stunt::Spin).unwrap_err();
    assert!(
        hang.code() == Code::TimedOut && hang.message().contains("killed") && !exists(pid),
        "{hang}"
    );
    rig.until("died lab");
    assert_ne!(lab.pid().unwrap(), pid);
}

#[test]
fn a_hundred_crashes_are_survived_and_the_limit_ends_the_restarts() {
    let rig = Rig::start(|builder| builder.with::<Dependent>().worker_limits(brisk().crashes(101)));
    let lab = rig.lab();
    for _ in 0..=100 {
        let pid = lab.pid().unwrap();
        assert_eq!(lab.perform(Stunt::Abort).unwrap_err().code(), Code::WorkerDied);
        assert!(!exists(pid));
    }
    assert_eq!(lab.pid().unwrap_err().code(), Code::WorkerUnavailable);
    assert_eq!(rig.until("failed lab").iter().filter(|line| *line == "died lab").count(), 101);
    assert_eq!(rig.host.info("dependent").unwrap().status(), Status::Blocked);
    block_on(rig.host.retry("lab")).unwrap();
    assert_eq!((block_on(rig.lab().double(1)), rig.pid("dependent")), (Ok(2), std::process::id()));
}

#[test]
fn a_crash_in_the_first_load_is_a_failed_load() {
    let rig = Rig::start(|builder| builder.config(trapped("load", Stunt::Abort)));
    let info = rig.host.info("lab").unwrap();
    assert_eq!((info.status(), info.reason().unwrap().code()), (Status::Failed, Code::WorkerDied));
}

#[test]
fn a_crash_at_every_bind_ends_at_the_limit() {
    let rig = Rig::start(|builder| {
        builder.config(trapped("bind", Stunt::Abort)).worker_limits(brisk().crashes(3))
    });
    block_on(rig.host.resources().open("poison", &["sample"])).unwrap();
    assert_eq!(rig.until("failed lab").iter().filter(|line| *line == "bind poison").count(), 3);
}

#[test]
fn a_shutdown_ends_the_back_off() {
    let rig =
        Rig::start(|builder| builder.worker_limits(brisk().back_off(Duration::from_secs(3600))));
    let lab = rig.lab();
    lab.perform(Stunt::Abort).unwrap_err();
    rig.until("died lab");
    assert_eq!(rig.host.info("lab").unwrap().status(), Status::Restarting);
    std::thread::scope(|scope| {
        let waiting = scope.spawn(|| lab.pid().unwrap_err());
        block_on(rig.host.shutdown()).unwrap();
        assert_eq!(waiting.join().unwrap().code(), Code::WorkerUnavailable);
    });
}

#[test]
fn a_shutdown_asks_waits_and_then_kills() {
    #[cfg_attr(not(unix), expect(clippy::single_element_loop))]
    for hinder in [
        |_| (),
        #[cfg(unix)]
        |pid| signal("STOP", pid),
    ] {
        let rig = Rig::start(|builder| {
            builder.config(trapped("unload", Stunt::Spin)).hook_time_limit(Duration::from_secs(2))
        });
        let pid = rig.pid("lab");
        hinder(pid);
        assert_eq!(block_on(rig.host.shutdown()).unwrap_err()[0].code(), Code::TimedOut);
        assert!(!exists(pid));
    }
}

#[test]
fn a_one_way_call_that_hangs_gets_its_worker_killed() {
    let rig = Rig::start(impatient);
    rig.lab().perform_later(Stunt::Spin).unwrap();
    rig.until("died lab");
    assert_eq!(rig.host.problems()[0].code(), Code::TimedOut);
}

#[test]
fn the_host_stops_serving_a_worker_that_has_died() {
    let rig = Rig::plain();
    let pid = rig.pid("lab");
    rig.lab().perform_later(Stunt::AwaitTheApplication).unwrap();
    rig.until("lingering");
    kill(pid);
    rig.until("lingered");
}

#[test]
fn a_subscriber_can_retry_the_moment_that_the_last_crash_is_announced() {
    let rig = Rig::start(|builder| builder.worker_limits(brisk().crashes(1)));
    let host = rig.host.clone();
    let _retries = rig.host.subscribe(move |event| {
        if let Event::Failed { id, .. } = event {
            block_on(host.retry(id)).unwrap();
        }
    });
    rig.lab().perform(Stunt::Abort).unwrap_err();
    rig.until("failed lab");
    rig.until("load 0");
}

#[test]
fn a_dependent_that_is_needed_cuts_the_back_off_short() {
    let rig = Rig::start(|builder| {
        builder.with::<Follower>().worker_limits(brisk().back_off(Duration::from_secs(3600)))
    });
    rig.lab().perform(Stunt::Abort).unwrap_err();
    let _follower = block_on(rig.host.hold("follower")).unwrap();
    assert_eq!(rig.host.info("lab").unwrap().status(), Status::Running);
}

#[test]
fn a_restart_brings_a_crashed_dependency_back_first() {
    let rig = Rig::start(|builder| {
        builder.with::<Admirer>().worker_limits(brisk().back_off(Duration::from_secs(2)))
    });
    // A second crash doubles the lab's back-off, so the admirer's ends first.
    let admirer = rig.pid("admirer");
    rig.lab().perform(Stunt::Abort).unwrap_err();
    rig.lab().perform(Stunt::Abort).unwrap_err();
    kill(admirer);
    rig.until("died admirer");
    rig.pid("admirer");
    assert!(rig.so_far().contains(&"load 0".to_owned()));
}

#[test]
fn a_hang_costs_only_the_worker_that_hangs_and_not_its_callers() {
    let (rig, relay) = with_relay(impatient);
    let (pid, lab) = (relay.pid(), rig.lab());
    let (hang, has_run) = watched(move || lab.perform(Stunt::Spin));
    assert_eq!(relay.call(hang).unwrap_err().code(), Code::TimedOut);
    assert!(has_run().unwrap_err().message().contains("killed"));
    assert_eq!(relay.pid(), pid);
}

#[cfg(unix)]
#[test]
fn a_crash_is_noticed_while_a_fork_holds_the_channel() {
    let crash = Rig::plain().lab().perform(Stunt::ForkAndAbort).unwrap_err();
    assert!(crash.message().contains(ABORTED), "{crash}");
}
