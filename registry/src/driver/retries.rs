//! Gives an extension that has failed another try, after a pause.

use crate::core::Event;
use crate::runtime::Instant;
use linkhost_sdk::__private::lock;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Mutex;
use std::time::Duration;

pub(crate) struct Retries {
    pauses: Range<Duration>,
    /// By id, of those that have ever failed.
    streaks: Mutex<FxHashMap<String, Streak>>,
}

struct Streak {
    pause: Duration,
    /// Counts the failures, so that only the last one's pause ends in a try.
    failures: u64,
    up_since: Option<Instant>,
}

/// One try that is to come.
pub(super) struct Retry {
    pub(super) id: String,
    failures: u64,
    pub(super) pause: Duration,
}

impl Retries {
    pub(crate) fn new(pauses: Range<Duration>) -> Self {
        Self { pauses, streaks: Mutex::default() }
    }

    /// Whether the extension has not failed again since.
    pub(super) fn is_latest(&self, retry: &Retry) -> bool {
        lock(&self.streaks)[&retry.id].failures == retry.failures
    }

    pub(super) fn follow(&self, event: &Event) -> Option<Retry> {
        let mut streaks = lock(&self.streaks);
        match event {
            Event::Loaded { id } => {
                streaks.get_mut(id)?.up_since = Some(Instant::now());
                None
            }
            Event::Failed { id, .. } => {
                let first = Streak { pause: Duration::ZERO, failures: 0, up_since: None };
                let streak = streaks.entry(id.clone()).or_insert(first);
                let was_healthy =
                    streak.up_since.take().is_some_and(|it| it.elapsed() >= self.pauses.end);
                let doubled =
                    if was_healthy { Duration::ZERO } else { streak.pause.saturating_mul(2) };
                streak.pause = doubled.clamp(self.pauses.start, self.pauses.end);
                streak.failures += 1;
                Some(Retry { id: id.clone(), failures: streak.failures, pause: streak.pause })
            }
            _ => None,
        }
    }
}
