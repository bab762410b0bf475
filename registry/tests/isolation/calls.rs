//! Calls, hooks and commands that cross to a healthy worker.

use crate::lab::*;
use crate::relay::*;
use crate::system::exists;
use linkhost_registry::testing::TestHost;
use linkhost_registry::{Code, Status, block_on};
use linkhost_sdk::{Problem, capability, extension, remote::Handle};
use serde_json::json;
use std::time::Duration;

fn exercise(lab: &dyn Lab) {
    assert_eq!(lab.join(&["a", "é"], "-", &[0, 255], Some('x')).unwrap(), "a-é [0, 255] Some('x')");
    let awkward = Awkward {
        either: vec![Either::Address([10, 0, 0, 1].into()), Either::Point { x: -1 }],
        rest: json!({ "a": [1.5, null, { "b": u64::MAX }] }),
    };
    assert_eq!(lab.echo(&awkward).unwrap(), awkward);
    assert_eq!(lab.repeat(vec![1, 200], 1 << 20).unwrap(), [1, 200].repeat(1 << 20));
    assert_eq!(lab.repeat(Vec::new(), 1).unwrap(), [0_u8; 0]);
    assert_eq!(lab.refuse(3), Err(LabError::Refused { count: 3 }));
    assert_eq!(crate::RUNTIME.block_on(lab.double(21)), Ok(42));
    let counter = lab.counter().unwrap();
    assert_eq!((counter.next(), counter.next()), (Ok(0), Ok(1)));
}

#[test]
fn calls_give_the_same_results_in_a_worker_and_in_process() {
    let (isolated, direct) = (Rig::plain(), block_on(TestHost::of::<Bench>().start()).unwrap());
    let direct = direct.first::<dyn Lab>().unwrap();
    exercise(&*isolated.lab());
    exercise(&*direct);
    assert_ne!(isolated.lab().pid().unwrap(), std::process::id());
    assert_eq!(direct.pid().unwrap(), std::process::id());
}

#[tokio::test]
async fn async_calls_overlap_on_one_thread_of_a_runtime() {
    let rig = Rig::plain();
    let calls = (0..300).map(|number| {
        let lab = rig.lab();
        async move { lab.double(number).await.unwrap() }
    });
    let sum: u32 = tokio::task::JoinSet::from_iter(calls).join_all().await.into_iter().sum();
    assert_eq!(sum, 299 * 300);
}

#[test]
fn a_panic_or_an_oversized_message_is_an_error_and_the_worker_lives_on() {
    let rig = Rig::start(|builder| builder.worker_limits(brisk().frame_bytes(100_000)));
    let (lab, pid) = (rig.lab(), rig.pid("lab"));
    let panic = lab.perform(Stunt::Panic).unwrap_err();
    assert_eq!(
        (panic.code(), panic.extension(), panic.message()),
        (Code::Panicked, Some("lab"), "`Lab::perform` panicked: planned panic")
    );
    assert_eq!(lab.repeat(vec![0; 100_000], 0).unwrap_err().code(), Code::FrameTooLarge);
    assert_eq!(lab.repeat(vec![0], 100_000).unwrap_err().code(), Code::FrameTooLarge);
    let deep = Awkward {
        either: Vec::new(),
        rest: (0..300).fold(json!({}), |inner, _| json!({ "a": inner })),
    };
    assert_eq!(lab.echo(&deep).unwrap_err().code(), Code::InvalidValue);
    assert!(lab.nest(256).is_ok());
    assert_eq!(lab.nest(257).unwrap_err().code(), Code::InvalidValue);
    assert_eq!(rig.pid("lab"), pid);
}

#[test]
fn calls_nest_and_overlap_in_both_directions() {
    let rig = Rig::plain();
    let local = block_on(TestHost::of::<Bench>().start()).unwrap();
    let local = Handle::<dyn Lab>::new(local.first::<dyn Lab>().unwrap().to_arc());
    std::thread::scope(|scope| {
        for _ in 0..MEETING {
            scope.spawn(|| {
                rig.lab().perform(Stunt::MeetOthers).unwrap();
                assert_eq!(rig.lab().bounce(40, local.clone()), Ok(40));
            });
        }
    });
}

#[test]
fn a_handle_is_released_with_its_last_clone_and_is_no_data() {
    let rig = Rig::plain();
    let counter = rig.lab().counter().unwrap();
    assert!(serde_json::to_string(&counter).unwrap_err().to_string().contains("only in a call"));
    let clone = counter.clone();
    drop(counter);
    rig.lab().tell("one left").unwrap();
    assert_eq!((rig.until("one left"), clone.next()), (vec!["load 0".to_owned()], Ok(0)));
    drop(clone);
    rig.until("released");
}

#[test]
fn one_way_calls_keep_their_order_report_errors_and_all_arrive_before_the_unload() {
    let rig = Rig::plain();
    rig.lab().tell("").unwrap();
    rig.until("problem HookFailed");
    let lines = Vec::from_iter((0..500).map(|number| number.to_string()));
    lines.iter().for_each(|line| rig.lab().tell(line).unwrap());
    block_on(rig.host.shutdown()).unwrap();
    assert_eq!(rig.until("unload lab"), lines);
}

#[test]
fn a_call_that_heeds_its_time_limit_costs_no_worker() {
    let rig = Rig::start(impatient);
    let (lab, pid) = (rig.lab(), rig.pid("lab"));
    let waiting = lab.wait_for_ever(lab.counter().unwrap());
    let late = std::thread::scope(|scope| {
        let waiting = scope.spawn(|| block_on(waiting).unwrap_err());
        [lab.perform(Stunt::SpinUntilCancelled).unwrap_err(), waiting.join().unwrap()]
    });
    assert_eq!(late.map(|problem| problem.code()), [Code::TimedOut; 2]);
    assert_eq!(rig.pid("lab"), pid);
}

#[test]
fn hooks_settings_binds_and_commands_work_in_a_worker() {
    let rig = Rig::plain();
    let resources = rig.host.resources();
    let sample = block_on(resources.open("first", &["sample"])).unwrap().id();
    block_on(resources.notify(sample, "saved", ())).unwrap();
    block_on(rig.host.configure("lab", json!({ "level": 2 }))).unwrap();
    assert!(
        block_on(rig.host.configure("lab", json!({ "level": 13 })))
            .unwrap_err()
            .to_string()
            .contains("unlucky")
    );
    assert_eq!(block_on(rig.host.run_command::<usize>("lab.open", "second")), Ok(2));
    block_on(rig.host.shutdown()).unwrap();
    assert_eq!(
        rig.until("unload lab"),
        [
            "load 0",
            "bind first",
            "notify saved",
            "settings 2",
            "bind second",
            "unbind first",
            "unbind second"
        ]
    );
}

#[test]
fn workers_are_own_or_shared_reach_each_other_and_exist_only_while_needed() {
    let rig = Rig::start(|builder| {
        builder
            .with::<Lazy>()
            .with::<Roommate>()
            .with::<Dependent>()
            .isolate_in("dependent", "shared")
    });
    assert_eq!(rig.pid("dependent"), rig.pid("roommate"));
    assert_ne!(rig.pid("lab"), rig.pid("roommate"));
    assert_eq!(
        (rig.lab().pid_of("roommate"), rig.lab().pid_of("lazy")),
        (Ok(Some(rig.pid("roommate"))), Ok(None))
    );

    let hold = block_on(rig.host.hold("lazy")).unwrap();
    let (proxy, pid) = (rig.host.get::<dyn Process>("lazy").unwrap(), rig.pid("lazy"));
    block_on(hold.release());
    assert!(!exists(pid));
    assert_eq!(proxy.pid().unwrap_err().code(), Code::WorkerUnavailable);

    block_on(rig.host.unload("dependent")).unwrap();
    let pid = rig.pid("roommate");
    block_on(rig.host.shutdown()).unwrap();
    assert!(!exists(pid));
}

#[test]
fn what_cannot_cross_is_refused_or_reported() {
    let rig = Rig::start(|builder| builder.with::<Homebody>().isolate("homebody"));
    let refused = rig.host.info("homebody").unwrap();
    assert_eq!(
        (refused.status(), refused.reason().unwrap().code()),
        (Status::Blocked, Code::NotRemote)
    );
    rig.lab().perform(Stunt::UseWhatStaysInTheHost).unwrap();
    assert_eq!(
        rig.host.problems().iter().filter(|problem| problem.extension() == Some("lab")).count(),
        2
    );
    let unknown = block_on(linkhost_registry::Host::builder().isolate("lap").start()).unwrap_err();
    assert_eq!(unknown[0].fix(), Some("did you mean `lab`?"));
}

#[test]
fn a_full_one_way_lane_does_not_deadlock_with_the_release_of_a_handle() {
    let rig = Rig::plain();
    let pid = rig.pid("lab");
    (0..200).for_each(|_| rig.lab().hand_over_a_counter(&[0; 16 << 10]).unwrap());
    (0..200).for_each(|_| drop(rig.until("released")));
    assert_eq!(rig.pid("lab"), pid);
}

#[test]
fn a_hook_in_a_worker_can_call_an_application_that_changes_the_host() {
    let rig =
        Rig::start(|builder| builder.config(trapped("bind", Stunt::OpenThroughTheApplication)));
    block_on(rig.host.resources().open("first", &["sample"])).unwrap();
    assert_eq!(
        (rig.host.resources().matching("").unwrap().len(), rig.host.problems().len()),
        (2, 0)
    );
}

#[test]
fn a_handle_that_comes_home_is_the_original() {
    let (rig, relay) = with_relay(patient);
    let original = task(|| Ok(()));
    let travelled = (0..300).fold(original.clone(), |task, _| relay.give_back(task).unwrap());
    block_on(rig.host.shutdown()).unwrap();
    assert!(std::ptr::addr_eq(&*original, &*travelled));
}

#[test]
fn settings_that_the_host_has_given_up_on_do_not_take_effect() {
    let rig = Rig::start(|builder| {
        builder
            .config(trapped("settings", Stunt::SpinUntilCancelled))
            .hook_time_limit(Duration::from_secs(2))
    });
    block_on(rig.host.configure("lab", json!({ "level": 9 }))).unwrap_err();
    assert!((0..100).all(|_| rig.lab().level() == Ok(0)));
}

mod old {
    #[linkhost_sdk::capability(remote)]
    pub(crate) trait Store {
        fn version(&self) -> Result<u8, linkhost_sdk::Problem>;
    }
}

#[capability(remote)]
trait Store: old::Store {
    fn version(&self) -> Result<u8, Problem>;
}

#[extension(id = "store", name = "Store", capabilities(Store), isolated)]
#[derive(Default)]
struct BothStores;

impl old::Store for BothStores {
    fn version(&self) -> Result<u8, Problem> {
        Ok(1)
    }
}

impl Store for BothStores {
    fn version(&self) -> Result<u8, Problem> {
        Ok(2)
    }
}

#[test]
fn a_supertrait_of_the_same_name_keeps_its_own_methods() {
    let rig = Rig::start(|builder| builder.with::<BothStores>());
    let store = rig.host.first::<dyn Store>().unwrap();
    assert_eq!((old::Store::version(&*store), Store::version(&*store)), (Ok(1), Ok(2)));
}

#[cfg(target_os = "linux")]
mod out_of_descriptors {
    use super::*;
    use rustix::process::{Pid, Resource, Rlimit, getrlimit, prlimit};

    /// Gives the limit that the process had.
    fn limit_descriptors(pid: u32, current: Option<u64>) -> Option<u64> {
        let limit = Rlimit { current, ..getrlimit(Resource::Nofile) };
        prlimit(Pid::from_raw(pid.try_into().unwrap()), Resource::Nofile, limit).unwrap().current
    }

    #[test]
    fn a_worker_that_is_out_of_descriptors_fails_only_the_call_that_needs_one() {
        let rig = Rig::plain();
        let pid = rig.pid("lab");
        limit_descriptors(pid, Some(3));
        assert_eq!(rig.lab().tell("on a new lane").unwrap_err().code(), Code::WorkerUnavailable);
        assert_eq!(rig.pid("lab"), pid);
    }

    #[test]
    fn a_release_that_finds_no_descriptor_is_sent_again() {
        let rig = Rig::plain();
        let (counter, pid) = (rig.lab().counter().unwrap(), rig.pid("lab"));
        let usual = limit_descriptors(pid, Some(3));
        drop(counter);
        rig.lab().tell("this fails as the release does").unwrap_err();
        limit_descriptors(pid, usual);
        rig.until("released");
    }
}
