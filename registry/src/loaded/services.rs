//! The account of one instance's tasks of `cx.serve`.

use crate::runtime::limit;
use futures_lite::future;
use linkhost_sdk::__private::{Service, drop_quietly, lock};
use linkhost_sdk::{Problem, Stop};
use std::sync::Mutex;
use std::task::{Poll, Waker};
use std::time::Duration;

#[derive(Default)]
pub(super) struct Services(Mutex<Option<Box<State>>>);

pub(super) struct State {
    /// `None` once the instance is in force.
    pub(super) waiting: Option<Vec<Service>>,
    pub(super) stop: Stop,
    pub(super) is_stopping: bool,
    /// How many have yet to reach their first `.await`, and their end.
    pub(super) counts: [usize; 2],
    /// The host, while it waits for one of those counts.
    pub(super) watcher: Option<Waker>,
    /// How they have failed since the stop began.
    pub(super) failures: Vec<Problem>,
}

#[derive(Clone, Copy)]
pub(super) enum Milestone {
    FirstAwait,
    End,
}

impl Services {
    pub(super) fn with<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let new = || {
            let (is_stopping, counts, watcher, failures) = Default::default();
            let (waiting, stop) = (Some(Vec::new()), Stop::unrequested());
            Box::new(State { waiting, stop, is_stopping, counts, watcher, failures })
        };
        change(lock(&self.0).get_or_insert_with(new))
    }

    /// Asks them to stop, and drops those that never began. Gives how many are newly told.
    pub(super) fn tell(&self) -> usize {
        let (unbegun, stop, running) = self.with(|state| {
            let is_news = !std::mem::replace(&mut state.is_stopping, true);
            let running = if is_news { state.counts[Milestone::End as usize] } else { 0 };
            (state.waiting.take(), state.stop.clone(), running)
        });
        drop_quietly(unbegun);
        stop.request();
        running
    }

    /// Whether they all reach it in time.
    pub(super) async fn reach(&self, milestone: Milestone, time_limit: Duration) -> bool {
        let all = future::poll_fn(|cx| {
            self.with(|state| {
                state.watcher = Some(cx.waker().clone());
                if state.counts[milestone as usize] == 0 { Poll::Ready(()) } else { Poll::Pending }
            })
        });
        limit::within(time_limit, all).await.is_some()
    }
}
