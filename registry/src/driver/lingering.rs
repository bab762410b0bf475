//! The old instances of `exclusive` extensions that readers still hold during a reload. One of them
//! may be why its successor cannot load, and then that is worth another try.

use crate::core::Occasion;
use crate::extension::Blueprint;
use crate::runtime::{Delay, limit};
use linkhost_sdk::__private::{Body, Descriptor, catch, drop_quietly, lock};
use linkhost_sdk::Problem;
use std::sync::Mutex;
use std::time::Duration;

/// Nothing tells the host that a reader has let go, so it looks this often.
const LOOK: Duration = Duration::from_millis(2);

#[derive(Default)]
pub(super) struct Lingering(Mutex<Vec<OldInstance>>);

/// The host has a share in the instance, so that it knows when the drop is over.
pub(super) struct OldInstance {
    pub(super) descriptor: &'static Descriptor,
    pub(super) body: Body,
    /// Whether it has run code of its own at its stop, which may have freed all that matters.
    pub(super) has_cleaned_up: bool,
}

/// What a load that has failed makes of the instances that linger.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Blame {
    None,
    /// They may be kept for ever and hold nothing, so a wait could be in vain.
    Unlikely,
    Likely,
}

impl Lingering {
    /// Drops the instance, unless a reader has it.
    pub(super) fn drop_or_keep(&self, remains: OldInstance) -> Option<Problem> {
        match remains.body.is_shared() {
            true => lock(&self.0).push(remains),
            false => return catch("its `Drop`", || drop(remains)).err(),
        }
        None
    }

    pub(super) fn take_all(&self) -> Vec<OldInstance> {
        std::mem::take(&mut lock(&self.0))
    }

    /// Drops those that no reader has any more, and judges the rest.
    pub(super) fn blame(&self, successor: &Blueprint, occasion: Occasion) -> Blame {
        let mut all = lock(&self.0);
        let free;
        (*all, free) =
            std::mem::take(&mut *all).into_iter().partition::<Vec<_>, _>(|it| it.body.is_shared());
        let own = all.iter().filter(|it| std::ptr::eq(it.descriptor, successor.descriptor));
        // On the way back the settings have worked before, and the extension is down in any case.
        let judge = |it: &OldInstance| match it.has_cleaned_up && occasion != Occasion::WayBack {
            true => Blame::Unlikely,
            false => Blame::Likely,
        };
        let blame = own.map(judge).max().unwrap_or(Blame::None);
        drop(all);
        free.into_iter().for_each(drop_quietly);
        blame
    }

    /// Whether they have all been dropped in time.
    pub(super) async fn outlast(&self, successor: &Blueprint, time_limit: Duration) -> bool {
        let all_gone = async {
            while self.blame(successor, Occasion::WayBack) != Blame::None {
                Delay::new(LOOK).await;
            }
        };
        limit::within(time_limit, all_gone).await.is_some()
    }
}
