//! An instance's tasks and commands. The instance owns their futures and only lends each out for a
//! poll, so its stop can drop them whatever their executors and callers are doing.

use crate::collections::SortedMap;
use crate::runtime::Thread;
use linkhost_sdk::__private::{BoxFuture, catch, drop_quietly, lock};
use linkhost_sdk::Problem;
use serde_json::Value;
use std::sync::{Mutex, atomic::AtomicUsize};
use std::task::{Poll, Waker};

pub(super) const A_TASK: &str = "a task";

pub(super) type Work = BoxFuture<'static, Result<Value, Problem>>;

#[derive(Default)]
pub(super) struct Tasks {
    owned: Mutex<Owned>,
    /// How many are tasks and not commands.
    pub(super) spawned: AtomicUsize,
    pub(super) thread: Thread,
}

#[derive(Default)]
struct Owned {
    cells: SortedMap<u64, Cell>,
    ever_added: u64,
    is_closed: bool,
    /// The stop, while it waits for a future that is lent out.
    closer: Option<Waker>,
}

struct Cell {
    /// `None` while it is lent out.
    work: Option<Work>,
    waker: Waker,
}

impl Tasks {
    /// Gives the key under which it can be borrowed. After the close, it is dropped instead.
    pub(super) fn add(&self, work: Work) -> u64 {
        let mut owned = lock(&self.owned);
        owned.ever_added += 1;
        let key = owned.ever_added;
        if owned.is_closed {
            drop(owned);
            drop_quietly(work);
        } else {
            owned.cells.insert(key, Cell { work: Some(work), waker: Waker::noop().clone() });
        }
        key
    }

    pub(super) fn is_empty(&self) -> bool {
        lock(&self.owned).cells.is_empty()
    }

    /// Ready once no future is left.
    pub(super) fn poll_empty(&self, waker: &Waker) -> Poll<()> {
        let mut owned = lock(&self.owned);
        owned.closer = Some(waker.clone());
        if owned.cells.is_empty() { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Drops every future that is not lent out, the youngest first, and takes no more.
    pub(super) fn close(&self) -> Vec<Problem> {
        let mut at_rest = Vec::new();
        {
            let mut owned = lock(&self.owned);
            owned.is_closed = true;
            let mut all = std::mem::take(&mut owned.cells);
            while let Some((key, cell)) = all.pop_last() {
                match cell.work {
                    Some(_) => at_rest.push(cell),
                    None => drop(owned.cells.insert(key, cell)),
                }
            }
        }
        let drop_one = |Cell { work, waker }| {
            let dropped = catch("the drop of a task", || drop(work));
            waker.wake();
            dropped.err()
        };
        at_rest.into_iter().filter_map(drop_one).collect()
    }

    pub(super) fn lend(&self, key: u64, waker: &Waker) -> Option<Work> {
        let mut owned = lock(&self.owned);
        let cell = owned.cells.get_mut(&key)?;
        cell.waker.clone_from(waker);
        cell.work.take()
    }

    /// Gives the future back if the instance is stopping.
    pub(super) fn keep(&self, key: u64, work: Work) -> Option<Work> {
        let owned = &mut *lock(&self.owned);
        match owned.cells.get_mut(&key).filter(|_| !owned.is_closed) {
            Some(cell) => cell.work.replace(work),
            None => Some(work),
        }
    }

    /// The stop goes on only once the future is gone.
    pub(super) fn end(&self, key: u64, work: Work) {
        drop_quietly(work);
        let closer = {
            let mut owned = lock(&self.owned);
            owned.cells.remove(&key);
            owned.closer.take()
        };
        closer.into_iter().for_each(Waker::wake);
    }

    pub(super) fn is_closed(&self) -> bool {
        lock(&self.owned).is_closed
    }
}
