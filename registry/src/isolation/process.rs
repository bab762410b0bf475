//! One worker process, from its start to its reaping.

use super::binary::{Binary, silent};
use super::system::{Control, Signal, Worker};
use super::{host_service::HostService, limits::Limits, peer::Peer};
use crate::driver::HostRef;
use linkhost_sdk::__private::lock;
use linkhost_sdk::{Code, Problem};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const START_LIMIT: Duration = Duration::from_secs(20);
/// How long a worker with no extension left gets to exit.
pub(super) const EXIT_LIMIT: Duration = Duration::from_secs(2);

/// Told of a crash, on the thread that watched the process. It may take its time.
type Mourner = Box<dyn FnOnce(&Problem) -> Box<dyn FnOnce() + Send> + Send>;

/// Dropping this ends the process, and does not wait for that.
pub(super) struct Process {
    pub(super) peer: Arc<Peer>,
    watch: Arc<Watch>,
}

#[derive(Default)]
struct Watch {
    greeted: AtomicBool,
    dismissed: AtomicBool,
    /// One for each member. `None` once they have been told.
    mourners: Mutex<Option<BTreeMap<usize, Mourner>>>,
}

impl Process {
    /// Starts a worker, and waits for its handshake.
    pub(super) async fn start(limits: Limits, host: HostRef) -> Result<Self, Problem> {
        let binary = Binary::get()?;
        let unavailable = |error: std::io::Error| {
            Problem::failure(Code::WorkerUnavailable, "starting a worker", error.into())
        };
        let command = binary.command()?;
        let (control, invitation) = Control::new().map_err(unavailable)?;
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
        let supervise = move || {
            let mut worker =
                Worker::spawn(command, invitation, binary.is_test()).map_err(unavailable);
            let greeted = worker.as_mut().map_err(|problem| problem.clone()).and_then(|worker| {
                peer.worker.get_or_init(|| worker.id());
                let deadline = Instant::now() + START_LIMIT;
                worker.connect(&peer.control, deadline).map_err(silent)?;
                binary.greet(&peer.control, &limits, deadline)
            });
            watch.greeted.store(greeted.is_ok(), Ordering::SeqCst);
            started.set_blocking(greeted.clone()).ok();
            match greeted {
                Ok(()) => peer.listen(),
                Err(problem) => peer.hang_up(problem),
            }
            watch.bury(worker.ok(), &peer);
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

impl Watch {
    fn bury(&self, worker: Option<Worker>, peer: &Peer) {
        let is_orderly = self.dismissed.load(Ordering::SeqCst) && peer.verdict().is_none();
        let status = worker.and_then(|worker| worker.end(is_orderly).ok());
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
        if !self.watch.greeted.load(Ordering::SeqCst) {
            return self.peer.hang_up(Problem::new(Code::Unloaded, "its start was given up"));
        }
        self.peer.signal(Signal::Goodbye);
        let peer = Arc::clone(&self.peer);
        let insist = move || {
            if peer.wait_for_end(EXIT_LIMIT).is_none() {
                peer.hang_up(Problem::new(
                    Code::TimedOut,
                    "its worker did not exit, and was killed",
                ));
            }
        };
        let thread = std::thread::Builder::new().name("linkhost-dismiss".to_owned());
        if thread.spawn(insist.clone()).is_err() {
            insist();
        }
    }
}
