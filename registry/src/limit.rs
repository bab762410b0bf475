//! Runs an extension's future, catching its panics and limiting its time, on any executor.

use futures_lite::future;
use futures_timer::Delay;
use linkhost_sdk::__private::{BoxFuture, catch, drop_quietly};
use linkhost_sdk::{BoxError, Code, Problem};
use std::task::Poll;
use std::time::{Duration, Instant};

/// Makes and awaits a future. A panic anywhere in that becomes a problem that names `what`.
pub(crate) async fn contained<'a, T>(
    what: &str,
    make: impl FnOnce() -> BoxFuture<'a, T>,
) -> Result<T, Problem> {
    let mut work = DroppedQuietly(Some(catch(what, make)?));
    future::poll_fn(|cx| {
        match catch(what, || work.0.as_mut().map_or(Poll::Pending, |work| work.as_mut().poll(cx))) {
            Ok(poll) => poll.map(Ok),
            Err(panic) => Poll::Ready(Err(panic)),
        }
    })
    .await
}

/// Runs a hook, and turns each way in which it can go wrong into a problem.
pub(crate) async fn hook<'a>(
    what: &str,
    limit: Duration,
    make: impl FnOnce() -> BoxFuture<'a, Result<(), BoxError>>,
) -> Result<(), Problem> {
    let outcome = within(limit, contained(what, make)).await.ok_or_else(|| {
        Problem::new(Code::TimedOut, format!("{what} did not finish within {limit:?}"))
            .with_fix("move the slow work into a task, or raise `HostBuilder::hook_time_limit`")
    });
    outcome??.map_err(|error| failure(what, error))
}

/// `None` if the time runs out first.
pub(crate) async fn within<T>(limit: Duration, work: impl Future<Output = T>) -> Option<T> {
    // This is not polled, and so starts no timer, unless the work has to wait.
    let timeout = async {
        match Instant::now().checked_add(limit) {
            Some(_) => Delay::new(limit).await,
            None => future::pending().await,
        }
        None
    };
    future::or(async { Some(work.await) }, timeout).await
}

/// The problem for an extension's error, whose `Display` is that extension's code too.
pub(crate) fn failure(what: &str, error: BoxError) -> Problem {
    #[cfg(feature = "isolation")]
    if let Some(Verbatim(problem)) = error.downcast_ref() {
        return problem.clone();
    }
    catch(what, || Problem::failure(Code::HookFailed, what, error)).unwrap_or_else(|panic| panic)
}

/// Holds a value whose `Drop` is an extension's code.
pub(crate) struct DroppedQuietly<T>(pub(crate) Option<T>);

impl<T> std::ops::Deref for DroppedQuietly<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("the value has not been taken")
    }
}

impl<T> Drop for DroppedQuietly<T> {
    fn drop(&mut self) {
        drop_quietly(self.0.take());
    }
}

/// A hook's problem from a worker, to be reported just as it would be in process.
#[cfg(feature = "isolation")]
#[derive(Debug)]
pub(crate) struct Verbatim(pub(crate) Problem);

#[cfg(feature = "isolation")]
impl std::fmt::Display for Verbatim {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(out)
    }
}

#[cfg(feature = "isolation")]
impl std::error::Error for Verbatim {}
