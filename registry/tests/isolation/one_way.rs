//! Queues of one-way calls that are long, stuck or cut off.

use crate::lab::*;
use crate::relay::*;
use crate::system::kill;
use linkhost_registry::{Code, Problem, Status, block_on};
use linkhost_sdk::remote::Handle;
use std::sync::Arc;
use std::time::Duration;

#[test]
fn a_full_queue_fails_the_send_and_loses_neither_a_call_nor_the_worker() {
    let (_rig, relay) = with_relay(impatient);
    let (pid, (slow, gate)) = (relay.pid(), gated());
    let (slow, has_run) = watched(move || slow.run());
    assert_eq!(relay.send(slow, 1000).unwrap_err().code(), Code::TimedOut);
    gate.set_blocking(()).unwrap();
    (0..256).for_each(|_| has_run().unwrap());
    assert_eq!(relay.pid(), pid);
}

#[test]
fn a_late_call_is_cancelled_and_the_next_is_served() {
    let rig = Rig::start(impatient);
    let lab = rig.lab();
    lab.perform_later(Stunt::SpinUntilCancelled).and_then(|()| lab.tell("next")).unwrap();
    block_on(rig.host.unload("lab")).unwrap();
    let lines = rig.until("unload lab");
    assert!(["problem TimedOut", "next"].iter().all(|line| lines.contains(&line.to_string())));
}

#[test]
fn the_calls_in_a_full_queue_can_add_to_it() {
    let (_rig, relay) = with_relay(patient);
    let (again, (last, has_run)) = (relay.clone(), watched(|| Ok(())));
    let first = task(move || (0..2).try_for_each(|_| again.call_later(last.clone())));
    (0..1000).for_each(|_| relay.call_later(first.clone()).unwrap());
    (0..2000).for_each(|_| has_run().unwrap());
}

#[test]
fn an_error_names_the_extension() {
    let (rig, relay) = with_relay(patient);
    relay.call_later(task(|| Err(Problem::other("disk full")))).unwrap();
    rig.until("problem HookFailed");
    let problem = &rig.host.problems()[0];
    assert_eq!(
        (problem.extension(), problem.message()),
        (Some("relay"), "the one-way call `Relay::call_later` failed: disk full")
    );
}

#[test]
fn what_a_worker_sent_before_its_crash_is_served() {
    let (_rig, relay) = with_relay(patient);
    let (slow, gate) = gated();
    let (slow, has_run) = watched(move || slow.run());
    assert_eq!(relay.send_and_abort(slow, 100).unwrap_err().code(), Code::WorkerDied);
    gate.set_blocking(()).unwrap();
    (0..100).for_each(|_| has_run().unwrap());
}

#[test]
fn what_was_sent_to_a_worker_that_crashes_is_reported_lost() {
    let (rig, relay) = with_relay(patient);
    let (slow, gate) = gated();
    (0..3).for_each(|_| relay.call_later(slow.clone()).unwrap());
    kill(relay.pid().unwrap());
    rig.until("problem WorkerDied");
    let lost = "the one-way call `Relay::call_later` was lost, with the 2 after it";
    assert!(rig.host.problems().iter().any(|problem| problem.message() == lost));
    gate.set_blocking(()).unwrap();
}

#[test]
fn a_queue_that_outlasts_the_time_limit_does_not_cost_the_unload_hook() {
    let (rig, relay) = with_relay(|builder| builder.hook_time_limit(Duration::from_secs(2)));
    let ((slow, gate), (farewell, has_run)) = (gated(), watched(|| Ok(())));
    relay.send_at_unload(farewell).and_then(|()| relay.call_later(slow)).unwrap();
    block_on(rig.host.shutdown()).unwrap();
    has_run().unwrap();
    gate.set_blocking(()).unwrap();
}

#[test]
fn a_call_that_an_unload_waits_for_can_change_the_host() {
    let (rig, relay) = with_relay(patient);
    let host = rig.host.clone();
    relay.send_at_unload(task(move || block_on(host.disable("lab")))).unwrap();
    block_on(rig.host.unload("relay")).unwrap();
    assert_eq!(rig.host.info("lab").unwrap().status(), Status::Disabled);
    assert!(rig.host.problems().iter().all(|problem| problem.code() != Code::TimedOut));
}

#[test]
fn a_call_in_either_direction_can_unload_its_worker() {
    for is_from_worker in [false, true] {
        // Without limits, a deadlock cannot end in a success.
        let (rig, relay) = with_relay(|builder| {
            builder.hook_time_limit(Duration::MAX).worker_limits(brisk().call_time(Duration::MAX))
        });
        let (host, (sent, gate)) = (rig.host.clone(), gated());
        let (unload, has_run) = watched(move || {
            sent.run().and_then(|()| block_on(host.unload("relay")).map_err(Problem::other))
        });
        if is_from_worker { relay.send(unload, 1) } else { relay.call_later(unload) }.unwrap();
        gate.set_blocking(()).unwrap();
        has_run().unwrap();
    }
}

#[test]
fn a_call_that_unloads_another_worker_lets_that_one_finish_its_queue() {
    let (rig, relay) = with_relay(patient);
    let (host, lab) = (rig.host.clone(), rig.lab());
    let (quit, has_run) = watched(move || {
        (0..200).try_for_each(|_| lab.tell("saved"))?;
        block_on(host.unload("lab")).map_err(Problem::other)
    });
    relay.send(quit, 1).and_then(|()| has_run()).unwrap();
    assert_eq!(rig.until("unload lab").iter().filter(|line| *line == "saved").count(), 200);
}

#[test]
fn a_handle_that_comes_home_in_the_queue_outlives_its_sender() {
    let (rig, relay) = with_relay(patient);
    let ((slow, gate), (own, has_run)) = (gated(), watched(|| Ok(())));
    relay
        .send(slow, 1)
        .and_then(|()| relay.send_through(Handle::new(Arc::new(Station::default())), own))
        .unwrap();
    kill(relay.pid().unwrap());
    rig.until("died relay");
    gate.set_blocking(()).unwrap();
    has_run().unwrap();
}
