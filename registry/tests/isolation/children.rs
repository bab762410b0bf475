//! What becomes of workers, and of the programs that they start, when something ends.
//!
//! Each program is an echo on a connection to its test, which ends only when the program does.

use crate::lab::*;
use crate::relay::{impatient, patient};
use crate::system::*;
use linkhost_registry::{Code, HostBuilder, block_on};
use linkhost_sdk::{Problem, capability, extension};
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::time::Duration;

const ADDRESS: &str = "LINKHOST_TEST_ADDRESS";
const MANNER: &str = "LINKHOST_TEST_MANNER";
/// What a program can make its own, and still be found.
const MANNERS: &[&str] =
    if cfg!(target_os = "linux") { &["nothing", "group", "session"] } else { &["nothing"] };

#[test]
#[ignore = "the program that workers start"]
fn program() {
    let Ok(address) = std::env::var(ADDRESS) else { return };
    #[cfg(unix)]
    match &*std::env::var(MANNER).unwrap() {
        "group" => rustix::process::setpgid(None, None).unwrap(),
        "session" => _ = rustix::process::setsid().unwrap(),
        _ => {}
    }
    let test = TcpStream::connect(address).unwrap();
    std::io::copy(&mut &test, &mut &test).ok();
}

#[capability(remote)]
trait Launcher {
    fn launch(&self, address: &str, manner: &str) -> Result<(), Problem>;
}

#[extension(id = "launcher", name = "Launcher", capabilities(Launcher))]
#[derive(Default)]
struct Pad;

impl Launcher for Pad {
    fn launch(&self, address: &str, manner: &str) -> Result<(), Problem> {
        let mut command = one_test(&this_binary(), "children::program");
        command.env(ADDRESS, address).env(MANNER, manner);
        command.stdout(Stdio::null()).stderr(Stdio::null());
        command.spawn().map(drop).map_err(Problem::other)
    }
}

/// A host whose lab shares its worker with the launcher.
fn launch(address: &str, manners: &[&str], set_up: fn(HostBuilder) -> HostBuilder) -> Rig {
    let rig = Rig::start(|builder| {
        set_up(builder.with::<Pad>().isolate_in("launcher", "one").isolate_in("lab", "one"))
    });
    let launcher = rig.host.first::<dyn Launcher>().unwrap();
    manners.iter().for_each(|manner| launcher.launch(address, manner).unwrap());
    rig
}

struct Programs(Vec<TcpStream>);

impl Programs {
    /// Waits for so many, which `start` is to send to the address that it is given.
    fn of<T>(count: usize, start: impl FnOnce(&str) -> T) -> (T, Self) {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let started = start(&listener.local_addr().unwrap().to_string());
        (started, Self(listener.incoming().take(count).map(Result::unwrap).collect()))
    }

    fn launched(manners: &[&str], set_up: fn(HostBuilder) -> HostBuilder) -> (Rig, Self) {
        Self::of(manners.len(), |address| launch(address, manners, set_up))
    }

    fn assert_killed(self) {
        for mut program in self.0 {
            program.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
            let end = program.read(&mut [0]).map_err(|error| error.kind());
            assert!(matches!(end, Ok(0) | Err(ErrorKind::ConnectionReset)), "{end:?}");
        }
    }
}

/// Runs the calling test again as a host with programs, in which it calls `prepare`. That host exits
/// when its standard input is closed, unless `end` is quicker.
fn nothing_outlives(prepare: impl FnOnce(&Rig), end: impl FnOnce(&mut Child)) {
    let Some(mut command) = again(&this_binary()) else {
        let rig = launch(&std::env::var(ADDRESS).unwrap(), MANNERS, patient);
        prepare(&rig);
        eprintln!("ready");
        std::io::stdin().read_to_end(&mut Vec::new()).unwrap();
        std::process::exit(0);
    };
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
    let ((mut host, shared_pipe), programs) = Programs::of(MANNERS.len(), |address| {
        let mut host = command.env(ADDRESS, address).spawn().unwrap();
        let (mut pipe, mut line) = (BufReader::new(host.stderr.take().unwrap()), String::new());
        pipe.read_line(&mut line).unwrap();
        assert_eq!(line, "ready\n");
        (host, pipe)
    });
    end(&mut host);
    programs.assert_killed();
    host.wait().unwrap();
    // The worker holds this pipe too, so it ends only when that has.
    assert_eq!(std::io::read_to_string(shared_pipe).unwrap(), "");
}

#[test]
fn nothing_outlives_a_host_that_is_killed_while_its_worker_spins() {
    let spin = |rig: &Rig| {
        rig.lab().perform_later(Stunt::Spin).unwrap();
        rig.until("Spin");
    };
    nothing_outlives(spin, |host| host.kill().unwrap());
}

#[test]
fn nothing_outlives_a_host_that_exits_without_a_shutdown() {
    nothing_outlives(|_| {}, |host| drop(host.stdin.take()));
}

#[cfg(any(target_os = "linux", target_os = "freebsd"))]
#[test]
fn nothing_outlives_a_host_that_is_terminated_while_its_worker_is_stopped() {
    nothing_outlives(|rig| signal("STOP", rig.pid("lab")), |host| signal("TERM", host.id()));
}

#[cfg(unix)]
#[test]
fn nothing_outlives_a_host_whose_fork_holds_the_channel() {
    use rustix::process::{Signal, getpid, kill_process};
    let fork = |_: &Rig| {
        if let fork::Fork::Child = fork::fork().unwrap() {
            rustix::io::read(rustix::stdio::stdin(), &mut [0]).unwrap();
            kill_process(getpid(), Signal::KILL).unwrap();
        }
    };
    nothing_outlives(fork, |host| host.kill().unwrap());
}

#[test]
fn the_programs_of_a_worker_that_crashes_are_killed() {
    // One with a session of its own is known only by its parent, which a crash takes away.
    let (rig, programs) = Programs::launched(&MANNERS[..MANNERS.len().min(2)], patient);
    assert_eq!(rig.lab().perform(Stunt::Abort).unwrap_err().code(), Code::WorkerDied);
    programs.assert_killed();
}

#[test]
fn the_programs_of_a_worker_that_hangs_are_killed() {
    let (rig, programs) = Programs::launched(MANNERS, impatient);
    assert_eq!(rig.lab().perform(Stunt::Spin).unwrap_err().code(), Code::TimedOut);
    programs.assert_killed();
}

#[test]
fn the_programs_of_a_worker_that_stops_in_order_are_left_alone() {
    let (rig, programs) = Programs::launched(MANNERS, patient);
    block_on(rig.host.shutdown()).unwrap();
    for mut program in programs.0 {
        program.write_all(b"?").and_then(|()| program.read_exact(&mut [0])).unwrap();
    }
}
