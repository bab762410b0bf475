//! How a service learns that it is to end.

use crate::__private::lock;
use rustc_hash::FxHashMap;
use std::fmt::{self, Debug};
use std::sync::{Arc, Mutex};
use std::task::{Poll, Waker};

/// Tells a task of [`Context::serve`](crate::Context::serve) that its extension is stopping.
///
/// ```
/// # use linkhost::{BoxError, Context, Lifecycle, block_on, extension};
/// # #[extension(id = "acme.example", name = "Example", start = "always")]
/// # #[derive(Default)] struct Example;
/// # impl Lifecycle for Example { async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
/// cx.serve(async |stop| {
///     stop.requested().await;
///     println!("finishing the work in hand");
///     Ok(())
/// });
/// # Ok(()) } }
/// # let host = block_on(linkhost::testing::TestHost::of::<Example>().start()).unwrap();
/// # block_on(host.shutdown()).unwrap();
/// ```
///
/// It is cheap to clone, so each connection or worker of the task can have one.
#[derive(Clone)]
pub struct Stop(Arc<Mutex<Waiting>>);

#[derive(Default)]
struct Waiting {
    is_requested: bool,
    wakers: FxHashMap<u64, Waker>,
    ever_added: u64,
}

/// One wait's place among the wakers, which a wait that is cancelled must not leave behind.
struct Place<'a>(&'a Stop, u64);

impl Stop {
    /// Ends once the stop has been asked for, and at once from then on.
    ///
    /// It is safe to cancel, so it can be a branch of a `select!` in a loop.
    pub async fn requested(&self) {
        let place = {
            let mut waiting = lock(&self.0);
            waiting.ever_added += 1;
            Place(self, waiting.ever_added)
        };
        let poll = |cx: &mut std::task::Context<'_>| {
            let mut waiting = lock(&self.0);
            if waiting.is_requested {
                return Poll::Ready(());
            }
            waiting.wakers.insert(place.1, cx.waker().clone());
            Poll::Pending
        };
        std::future::poll_fn(poll).await;
    }

    #[doc(hidden)]
    pub fn unrequested() -> Self {
        Self(Arc::default())
    }

    #[doc(hidden)]
    pub fn request(&self) {
        let wakers = {
            let mut waiting = lock(&self.0);
            waiting.is_requested = true;
            std::mem::take(&mut waiting.wakers)
        };
        wakers.into_values().for_each(Waker::wake);
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        let waker = lock(&self.0.0).wakers.remove(&self.1);
        drop(waker);
    }
}

impl Debug for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Stop").field("is_requested", &lock(&self.0).is_requested).finish()
    }
}
