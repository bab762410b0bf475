//! A call to a worker, beside a bare echo between two processes on a Unix socket.

use linkhost::{Host, Problem, block_on};
use linkhost::{capability, extension};
use linkhost_benches::{compare, report, time_each};
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
use std::io::{Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::Command;

#[capability(remote)]
trait Echo {
    fn echo(&self, bytes: &[u8]) -> Result<Vec<u8>, Problem>;
}

#[extension(id = "echo", name = "Echo", capabilities(Echo), isolated)]
#[derive(Default)]
struct Worker;

impl Echo for Worker {
    fn echo(&self, bytes: &[u8]) -> Result<Vec<u8>, Problem> {
        Ok(bytes.to_vec())
    }
}

fn main() {
    linkhost::isolation::init();
    if let Some(size) = std::env::args().nth(1) {
        let mut socket = UnixStream::from(std::io::stdin().as_fd().try_clone_to_owned().unwrap());
        let mut buffer = vec![0; size.parse().unwrap()];
        while socket.read_exact(&mut buffer).and_then(|()| socket.write_all(&buffer)).is_ok() {}
        return;
    }

    // Waking a process on another core can cost more than the whole call, so both sides get the same.
    let allowed = sched_getaffinity(None).unwrap();
    let cores = Vec::from_iter((0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core)).take(2));
    for (&callee, place) in cores.iter().zip(["on the same core", "on another core"]) {
        measure(cores[0], callee, place);
    }
}

/// Processes and threads that are started from here on inherit the core.
fn move_to(core: usize) {
    let mut only = CpuSet::new();
    only.set(core);
    sched_setaffinity(None, &only).unwrap();
}

fn measure(caller: usize, callee: usize, place: &str) {
    move_to(callee);
    let host = block_on(Host::builder().start()).unwrap();
    let worker = host.first::<dyn Echo>().unwrap();
    for (amount, size, calls) in [("32 bytes", 32, 200), ("1 MiB", 1 << 20, 5)] {
        move_to(callee);
        let (bytes, mut reply) = (vec![7; size], vec![0; size]);
        assert_eq!(worker.echo(&bytes).unwrap(), bytes);
        let (mut socket, theirs) = UnixStream::pair().unwrap();
        let mut bare = Command::new(std::env::current_exe().unwrap())
            .arg(size.to_string())
            .stdin(OwnedFd::from(theirs))
            .spawn()
            .unwrap();
        move_to(caller);
        let round_trip = || {
            time_each(calls, || {
                socket.write_all(&bytes).and_then(|()| socket.read_exact(&mut reply)).unwrap()
            })
        };
        report(
            &format!("call a worker with {amount}, {place}"),
            "a bare round trip",
            compare(201, || time_each(calls, || worker.echo(&bytes).unwrap()), round_trip),
        );
        drop(socket);
        bare.wait().unwrap();
    }
}
