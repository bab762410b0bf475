//! Decides who carries out the steps. There is no background task: the caller who finds work to
//! do does all of it, and later callers wait for that one.

use super::shared::{Engine, Guarded, Turn};
use crate::machine::Machine;
use futures_lite::future;
use linkhost_sdk::__private::{BoxFuture, catch, drop_quietly, lock};
use linkhost_sdk::Problem;
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{Context, Poll, Waker};
use std::thread;

impl Engine {
    /// Returns once all requests so far have taken effect, or at once if called from a step.
    ///
    /// If the future is dropped before that, `undo` takes the request back and the rest of the
    /// work goes on without the caller.
    pub(crate) async fn settle(self: &Arc<Self>, undo: impl FnOnce(&mut Machine)) {
        let mut request = Request { engine: self, undo: Some(undo), work: None };
        let mut completions = None;
        let has_turn = future::poll_fn(|cx| {
            let mut guarded = self.lock();
            if *completions.get_or_insert(guarded.turn.completions) != guarded.turn.completions {
                return Poll::Ready(false);
            }
            if !guarded.turn.taken {
                guarded.turn.taken = guarded.has_work();
                return Poll::Ready(guarded.turn.taken);
            }
            if guarded.turn.is_waiting_for_this_thread() {
                return Poll::Ready(false);
            }
            if !guarded.turn.waiting.iter().any(|waker| waker.will_wake(cx.waker())) {
                guarded.turn.waiting.push(cx.waker().clone());
            }
            Poll::Pending
        });
        if has_turn.await {
            request.work.insert(self.work()).await;
        }
        request.undo = None;
    }

    /// Like [`settle`](Self::settle), but never waits for another caller, who may be waiting for
    /// this one.
    pub(crate) async fn settle_if_idle(self: &Arc<Self>, undo: impl FnOnce(&mut Machine)) {
        let mut request = Request { engine: self, undo: Some(undo), work: self.try_work() };
        if let Some(work) = &mut request.work {
            work.await;
        }
        request.undo = None;
    }

    /// Settles for a caller that cannot await, such as a `Drop`.
    pub(crate) fn settle_detached(self: &Arc<Self>) {
        self.try_work().into_iter().for_each(|work| self.detach(work));
    }

    /// How a settled request to run a member turned out. From inside a step, that is still open.
    pub(crate) fn outcome(&self, member: usize) -> Result<(), Problem> {
        if self.is_in_step() { Ok(()) } else { self.lock().outcome(member) }
    }

    /// Whether this thread is inside a hook or subscriber that the engine is waiting for.
    pub(crate) fn is_in_step(&self) -> bool {
        self.lock().turn.is_waiting_for_this_thread()
    }

    /// Asks a load or a consent prompt in progress to check whether it is still wanted.
    pub(crate) fn interrupt(&self) {
        let mut guarded = self.lock();
        guarded.turn.interrupted = guarded.turn.taken;
        let step = guarded.turn.interruptible.take();
        drop(guarded);
        step.into_iter().for_each(Waker::wake);
    }

    fn try_work(self: &Arc<Self>) -> Option<BoxFuture<'static, ()>> {
        let mut guarded = self.lock();
        let takes_turn = !guarded.turn.taken && guarded.has_work();
        guarded.turn.taken |= takes_turn;
        takes_turn.then(|| self.work())
    }

    /// All the work that there is, for a caller who has just taken the turn.
    fn work(self: &Arc<Self>) -> BoxFuture<'static, ()> {
        let mut holder = TurnHolder { engine: Arc::clone(self), finished: false };
        Box::pin(async move {
            let engine = Arc::clone(&holder.engine);
            let mut steps = pin!(engine.run_steps());
            let mut guarded = future::poll_fn(|cx| {
                engine.lock().turn.polling = Some(thread::current().id());
                #[cfg(feature = "isolation")]
                let poll = crate::isolation::Chain::step().run(|| steps.as_mut().poll(cx));
                #[cfg(not(feature = "isolation"))]
                let poll = steps.as_mut().poll(cx);
                if poll.is_pending() {
                    engine.lock().turn.polling = None;
                }
                poll
            })
            .await;
            guarded.turn.completions += 1;
            let remains = guarded.remains();
            holder.give_up(guarded);
            if remains.is_some() {
                engine.events.close();
                drop_quietly(remains);
            }
        })
    }

    /// Hands work to the application's spawner. Without one, it does as much as it can right here,
    /// and leaves what has to wait to a thread.
    fn detach(&self, mut work: BoxFuture<'static, ()>) {
        if let Some(spawn) = &self.options.spawner {
            let spawned = catch("the spawner", || spawn(work));
            return spawned.unwrap_or_else(|panic| drop_quietly(self.events.remember(panic)));
        }
        if work.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready() {
            return;
        }
        let work = Arc::new(Mutex::new(Some(work)));
        let finish = move || lock(&work).take().into_iter().for_each(future::block_on);
        if thread::Builder::new().name("linkhost".to_owned()).spawn(finish.clone()).is_err() {
            finish();
        }
    }
}

/// Frees the turn even if an executor drops the work, so that the next caller can take it up.
struct TurnHolder {
    engine: Arc<Engine>,
    finished: bool,
}

impl TurnHolder {
    fn give_up(&mut self, mut guarded: MutexGuard<'_, Guarded>) {
        self.finished = true;
        let turn = &mut guarded.turn;
        let Turn { waiting, .. } =
            std::mem::replace(turn, Turn { completions: turn.completions, ..Turn::default() });
        drop(guarded);
        waiting.into_iter().for_each(Waker::wake);
    }
}

impl Drop for TurnHolder {
    fn drop(&mut self) {
        if !self.finished {
            let engine = Arc::clone(&self.engine);
            let mut guarded = engine.lock();
            guarded.step_was_dropped();
            self.give_up(guarded);
        }
    }
}

/// A request whose caller may yet give up.
struct Request<'a, F: FnOnce(&mut Machine)> {
    engine: &'a Arc<Engine>,
    undo: Option<F>,
    work: Option<BoxFuture<'static, ()>>,
}

impl<F: FnOnce(&mut Machine)> Drop for Request<'_, F> {
    fn drop(&mut self) {
        let Some(undo) = self.undo.take() else { return };
        undo(&mut self.engine.lock());
        self.engine.interrupt();
        match self.work.take() {
            Some(work) => self.engine.detach(work),
            None => self.engine.settle_detached(),
        }
    }
}
