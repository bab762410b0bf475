//! One worker process, from its start to its reaping.

use super::{binary::Binary, host_service::HostService, limits::Limits, peer::Peer};
use crate::driver::HostLine;
use linkhost_sdk::__private::lock;
use linkhost_sdk::{Code, Problem};
use rustix::process::{Pid, Signal, kill_process_group};
use std::collections::BTreeMap;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::Child;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// How long a worker with no extension left gets to exit.
pub(super) const EXIT_LIMIT: Duration = Duration::from_secs(2);

/// Told of a crash, on the thread that watched the process. It may take its time.
type Mourner = Box<dyn FnOnce(&Problem) -> Box<dyn FnOnce() + Send> + Send>;

/// Dropping this ends the process.
pub(super) struct Process {
    pub(super) peer: Arc<Peer>,
    watch: Arc<Watch>,
}

#[derive(Default)]
struct Watch {
    dismissed: AtomicBool,
    /// One for each member. `None` once they have been told.
    mourners: Mutex<Option<BTreeMap<usize, Mourner>>>,
}

impl Process {
    /// Starts a worker, and waits for its handshake.
    pub(super) async fn start(limits: Limits, host: HostLine) -> Result<Self, Problem> {
        let binary = Binary::get()?;
        let unavailable = |error: std::io::Error| {
            Problem::failure(Code::WorkerUnavailable, "starting a worker", error.into())
        };
        let (control, theirs) = UnixStream::pair().map_err(unavailable)?;
        let mut command = binary.command(theirs)?;
        let greeting = control.try_clone().map_err(unavailable)?;
        let service = HostService(host.clone());
        let peer = Peer::new(
            control,
            limits.clone(),
            Arc::clone(&binary.executor),
            false,
            move |problem| host.driver().map_or((), |driver| driver.report(problem)),
        );
        peer.serve_root(Arc::new(service));
        let process = Self {
            peer: Arc::clone(&peer),
            watch: Arc::new(Watch {
                mourners: Mutex::new(Some(BTreeMap::new())),
                ..Watch::default()
            }),
        };

        let (watch, started) = (Arc::clone(&process.watch), Arc::new(async_lock::OnceCell::new()));
        let outcome = Arc::clone(&started);
        // The thread that starts a worker must outlive it: on Linux, its end kills the worker.
        let supervise = move || {
            let child = command.spawn().map_err(unavailable);
            drop(command);
            peer.worker.get_or_init(|| child.as_ref().map_or(0, Child::id));
            let greeted = child
                .as_ref()
                .map_err(Problem::clone)
                .and_then(|_| binary.greet(&greeting, &limits));
            drop(greeting);
            started.set_blocking(greeted.clone()).ok();
            match greeted {
                Ok(()) => {
                    peer.listen(child.as_ref().ok().and_then(exit_of).as_ref().map(AsFd::as_fd))
                }
                Err(problem) => peer.hang_up(problem),
            }
            watch.bury(child.ok(), &peer);
        };
        if let Err(error) =
            std::thread::Builder::new().name("linkhost-watch".to_owned()).spawn(supervise)
        {
            let problem = unavailable(error);
            process.peer.end(problem.clone());
            return Err(problem);
        }
        outcome.wait().await.clone().map(|()| process)
    }

    /// Calls `mourner` if the process crashes, before any call learns of that, and afterwards what
    /// it returns. False if the process has already ended.
    pub(super) fn on_crash(&self, member: usize, mourner: Mourner) -> bool {
        lock(&self.watch.mourners)
            .as_mut()
            .map(|mourners| mourners.insert(member, mourner))
            .is_some()
    }

    pub(super) fn is_alive(&self) -> bool {
        lock(&self.watch.mourners).is_some()
    }
}

/// What becomes readable when the child exits, where the system has such a thing.
fn exit_of(_child: &Child) -> Option<OwnedFd> {
    #[cfg(target_os = "linux")]
    return rustix::process::pidfd_open(
        Pid::from_child(_child),
        rustix::process::PidfdFlags::empty(),
    )
    .ok();
    #[cfg(not(target_os = "linux"))]
    None
}

impl Watch {
    fn bury(&self, child: Option<Child>, peer: &Peer) {
        let is_orderly = self.dismissed.load(Ordering::SeqCst) && peer.verdict().is_none();
        let status = child.and_then(|mut child| {
            // One that is already exiting keeps the status that it has.
            if !is_orderly {
                kill_process_group(Pid::from_child(&child), Signal::KILL).ok();
            }
            child.kill().ok();
            child.wait().ok()
        });
        let cause = match (peer.verdict(), status) {
            (Some(verdict), _) => verdict.clone(),
            _ if is_orderly => Problem::new(Code::Unloaded, "its worker has been stopped"),
            (None, Some(status)) => {
                Problem::new(Code::WorkerDied, format!("its worker died ({status})"))
            }
            (None, None) => Problem::new(Code::WorkerDied, "its worker died"),
        };
        let mourners =
            lock(&self.mourners).take().filter(|_| !self.dismissed.load(Ordering::SeqCst));
        let afterwards: Vec<_> =
            mourners.into_iter().flatten().map(|(_, mourn)| mourn(&cause)).collect();
        peer.end(cause);
        afterwards.into_iter().for_each(|carry_on| carry_on());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.peer.cause_of_end().is_some() {
            return;
        }
        self.watch.dismissed.store(true, Ordering::SeqCst);
        self.peer.say_goodbye();
        if self.peer.wait_for_end(EXIT_LIMIT).is_none() {
            self.peer
                .hang_up(Problem::new(Code::TimedOut, "its worker did not exit, and was killed"));
            self.peer.wait_for_end(EXIT_LIMIT);
        }
    }
}
