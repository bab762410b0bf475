//! The connection's state: its sockets, the objects that it serves, and its end.

use super::outbox::Outbox;
use crate::isolation::chain::{Chain, Queue};
use crate::isolation::lane::Lane;
use crate::isolation::limits::Limits;
use crate::isolation::system::{Control, Signal, Socket};
use async_lock::Semaphore;
use event_listener::{Event, Listener};
use linkhost_sdk::__private::{Served, drop_quietly, lock};
use linkhost_sdk::{Code, Problem};
use rustc_hash::FxHashMap;
use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::{Duration, Instant};

/// The most calls of one chain in progress in each direction. Further ones wait.
pub(super) const MAX_CALLS: usize = 256;
/// The object that each side serves from the start.
pub(super) const ROOT: u64 = 0;
/// The number of the lane that carries one-way calls and releases.
pub(super) const ONE_WAY_LANE: u64 = 0;

/// Runs a future to its end on the current thread.
pub(in crate::isolation) type Executor =
    Arc<dyn Fn(Pin<&mut dyn Future<Output = ()>>) + Send + Sync>;

pub(in crate::isolation) struct Peer {
    pub(in crate::isolation) control: Control,
    pub(super) limits: Limits,
    pub(in crate::isolation) executor: Executor,
    pub(super) is_worker: bool,
    /// The worker's process id, from the moment that it has one.
    pub(in crate::isolation) worker: OnceLock<u32>,
    /// Hears of failed one-way calls, which have no caller to return to.
    pub(super) report: Box<dyn Fn(Problem) + Send + Sync>,
    pub(super) permits: Mutex<FxHashMap<Chain, Arc<Semaphore>>>,
    pub(super) idle_lanes: Mutex<Vec<Lane>>,
    pub(super) outbox: Outbox,
    /// Held by the thread that reads one-way calls, for as long as any can arrive.
    pub(super) receiving: Mutex<()>,
    objects: Mutex<FxHashMap<u64, Arc<dyn Served>>>,
    sockets: Mutex<Vec<Weak<Socket>>>,
    numbers: AtomicU64,
    /// Why this side hung up, if it did.
    verdict: OnceLock<Problem>,
    cause_of_end: OnceLock<Problem>,
    ended: Event,
}

impl Peer {
    pub(in crate::isolation) fn new(
        control: Control,
        limits: Limits,
        executor: Executor,
        is_worker: bool,
        report: impl Fn(Problem) + Send + Sync + 'static,
    ) -> Arc<Self> {
        Arc::new(Self {
            control,
            limits,
            executor,
            is_worker,
            worker: OnceLock::new(),
            report: Box::new(report),
            permits: Mutex::default(),
            idle_lanes: Mutex::default(),
            outbox: Outbox::default(),
            receiving: Mutex::default(),
            objects: Mutex::default(),
            sockets: Mutex::default(),
            numbers: AtomicU64::new(ROOT + 1),
            verdict: OnceLock::new(),
            cause_of_end: OnceLock::new(),
            ended: Event::new(),
        })
    }

    pub(in crate::isolation) fn serve_root(&self, root: Arc<dyn Served>) {
        lock(&self.objects).insert(ROOT, root);
    }

    pub(super) fn object(&self, id: u64) -> Option<Arc<dyn Served>> {
        lock(&self.objects).get(&id).cloned()
    }

    /// Serves an object until it is withdrawn.
    pub(super) fn export(&self, object: Arc<dyn Served>) -> u64 {
        let id = self.next_number();
        lock(&self.objects).insert(id, object);
        id
    }

    pub(super) fn withdraw(&self, id: u64) -> Option<Arc<dyn Served>> {
        lock(&self.objects).remove(&id)
    }

    pub(in crate::isolation) fn queue(&self, is_to_worker: bool) -> Queue {
        Queue { worker: self.worker.get().copied().unwrap_or_default(), is_to_worker }
    }

    pub(super) fn next_number(&self) -> u64 {
        self.numbers.fetch_add(1, Ordering::Relaxed)
    }

    /// When a call that begins now is late.
    pub(super) fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(self.limits.call_time)
    }

    /// When to give up on a frame in the middle. A worker never does: its host may be suspended.
    pub(super) fn write_deadline(&self) -> Option<Instant> {
        self.deadline().filter(|_| !self.is_worker)
    }

    pub(super) fn adopt(&self, number: u64, socket: Socket) -> Lane {
        let socket = Arc::new(socket);
        let mut sockets = lock(&self.sockets);
        sockets.retain(|known| known.strong_count() > 0);
        sockets.push(Arc::downgrade(&socket));
        Lane::new(number, socket)
    }

    /// Never waits: this may be a listener's thread, and two that wait to write would never read.
    pub(in crate::isolation) fn signal(self: &Arc<Self>, signal: Signal) {
        let peer = Arc::clone(self);
        // If this fails the other side is gone or hangs, and whoever waits for it learns that.
        let send = move || drop(peer.control.signal(signal, peer.write_deadline()));
        let thread = std::thread::Builder::new().name("linkhost-signal".to_owned());
        if thread.spawn(send.clone()).is_err() {
            send();
        }
    }

    /// Gives up on the other side. That ends this side's `listen`, and with it the worker.
    pub(in crate::isolation) fn hang_up(&self, why: Problem) {
        self.verdict.get_or_init(|| why);
        self.control.shut();
    }

    pub(in crate::isolation) fn verdict(&self) -> Option<&Problem> {
        self.verdict.get()
    }

    /// Fails every call in progress and to come, and lets go of all that was served.
    pub(in crate::isolation) fn end(&self, cause: Problem) {
        self.cause_of_end.get_or_init(|| cause);
        self.ended.notify(usize::MAX);
        for socket in lock(&self.sockets).drain(..).filter_map(|socket| socket.upgrade()) {
            socket.shut();
        }
        lock(&self.idle_lanes).clear();
        self.outbox.close();
        // One-way calls that are still in the socket get hold of their objects first.
        drop(lock(&self.receiving));
        let objects = std::mem::take(&mut *lock(&self.objects));
        objects.into_values().for_each(drop_quietly);
    }

    pub(in crate::isolation) fn cause_of_end(&self) -> Option<&Problem> {
        self.cause_of_end.get()
    }

    pub(in crate::isolation) fn wait_for_end(&self, limit: Duration) -> Option<&Problem> {
        let listener = self.ended.listen();
        if self.cause_of_end().is_none() {
            listener.wait_timeout(limit);
        }
        self.cause_of_end()
    }

    pub(in crate::isolation) async fn until_end(&self) {
        let listener = self.ended.listen();
        if self.cause_of_end().is_none() {
            listener.await;
        }
    }
}

pub(super) fn out_of_resources(error: std::io::Error) -> Problem {
    Problem::failure(
        Code::WorkerUnavailable,
        "opening a channel to the other process",
        error.into(),
    )
}
