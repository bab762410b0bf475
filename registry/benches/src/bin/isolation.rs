//! A call to a worker, beside a bare echo between two processes on a Unix socket.

use linkhost_benches::{compare, report, time_each};
use linkhost_registry::{Host, Problem, block_on};
use linkhost_sdk::{capability, extension};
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
    linkhost_registry::isolation::init();
    if let Some(size) = std::env::args().nth(1) {
        let mut socket = UnixStream::from(std::io::stdin().as_fd().try_clone_to_owned().unwrap());
        let mut buffer = vec![0; size.parse().unwrap()];
        while socket.read_exact(&mut buffer).and_then(|()| socket.write_all(&buffer)).is_ok() {}
        return;
    }

    let host = block_on(Host::builder().start()).unwrap();
    let worker = host.first::<dyn Echo>().unwrap();
    for (work, size, calls, at_most) in [
        ("call a worker with 32 bytes", 32, 200, 2.0),
        ("call a worker with 1 MiB", 1 << 20, 5, 3.0),
    ] {
        let (bytes, mut reply) = (vec![7; size], vec![0; size]);
        assert_eq!(worker.echo(&bytes).unwrap(), bytes);
        let (mut socket, theirs) = UnixStream::pair().unwrap();
        let mut bare = Command::new(std::env::current_exe().unwrap())
            .arg(size.to_string())
            .stdin(OwnedFd::from(theirs))
            .spawn()
            .unwrap();
        let round_trip = || {
            time_each(calls, || {
                socket.write_all(&bytes).and_then(|()| socket.read_exact(&mut reply)).unwrap()
            })
        };
        report(
            work,
            "a bare round trip",
            compare(201, || time_each(calls, || worker.echo(&bytes).unwrap()), round_trip),
            Some(at_most),
        );
        drop(socket);
        bare.wait().unwrap();
    }
}
