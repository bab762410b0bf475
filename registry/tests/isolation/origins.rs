//! Hosts in a process that did not come about in the usual way.

use crate::lab::*;
use crate::system::*;
use linkhost_registry::{Code, Host, block_on};
use linkhost_sdk::{BoxError, Context, Lifecycle, extension};
use std::process::Command;
use std::time::Duration;

#[extension(id = "endless", name = "Endless", binds = "", start = "always")]
#[derive(Default)]
struct Endless;

impl Lifecycle for Endless {
    async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> {
        std::future::pending().await
    }
}

fn times_out() -> bool {
    let builder = Host::builder().skip_linked().with::<Endless>();
    let host = block_on(builder.hook_time_limit(Duration::from_millis(1)).start()).unwrap();
    block_on(host.shutdown()).is_ok() && host.problems()[0].code() == Code::TimedOut
}

#[test]
fn a_time_limit_holds_in_the_fork_of_a_process_that_has_had_a_host() {
    use rustix::process::{Pid, WaitOptions, waitpid};

    if let Some(command) = again(&this_binary()) {
        return drop(passes(command));
    }
    assert!(times_out());
    match fork::fork().unwrap() {
        fork::Fork::Child => std::process::exit(if times_out() { 7 } else { 1 }),
        fork::Fork::Parent(child) => {
            let (_, status) = waitpid(Pid::from_raw(child), WaitOptions::empty()).unwrap().unwrap();
            assert_eq!(status.exit_status(), Some(7));
        }
    }
}

#[test]
#[cfg_attr(
    not(all(target_arch = "x86_64", target_env = "gnu")),
    ignore = "it names the loader of glibc on x86-64"
)]
fn a_program_that_was_started_by_naming_its_loader_starts_workers() {
    if let Some(usual) = again(&this_binary()) {
        let mut command = Command::new("/lib64/ld-linux-x86-64.so.2");
        command.arg("--inhibit-cache").arg(usual.get_program()).args(usual.get_args());
        command.envs(usual.get_envs().filter_map(|(name, value)| Some((name, value?))));
        return drop(passes(command));
    }
    let rig = Rig::plain();
    let arguments = std::fs::read_to_string(format!("/proc/{}/cmdline", rig.pid("lab"))).unwrap();
    assert_eq!(arguments.split('\0').nth(1), Some("--inhibit-cache"));
}
