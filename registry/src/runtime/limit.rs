//! Runs an extension's future, catching its panics and limiting its time, on any executor.

use crate::runtime::{Delay, Instant};
use futures_lite::future;
use linkhost_sdk::__private::{BoxFuture, catch, drop_quietly};
use linkhost_sdk::{BoxError, Code, Problem};
use std::task::Poll;
use std::time::Duration;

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
pub(crate) async fn hook<'a, T>(
    what: &str,
    limit: Duration,
    make: impl FnOnce() -> BoxFuture<'a, Result<T, BoxError>>,
) -> Result<T, Problem> {
    timed(what, limit, contained(what, make)).await?.map_err(|error| failure(what, error))
}

/// Makes it a problem if `work` takes longer than a hook may.
pub(crate) async fn timed<T>(
    what: &str,
    limit: Duration,
    work: impl Future<Output = Result<T, Problem>>,
) -> Result<T, Problem> {
    within(limit, work).await.unwrap_or_else(|| Err(timed_out(what, limit)))
}

fn timed_out(what: &str, limit: Duration) -> Problem {
    let fix = "move the slow work into `cx.spawn`, or raise `hook_time_limit`, in the attribute or on the host's builder";
    Problem::new(Code::TimedOut, format!("{what} did not finish within {limit:?}")).with_fix(fix)
}

/// `None` if `given_up` ends first.
pub(crate) async fn unless<T>(
    given_up: impl Future<Output = ()>,
    work: impl Future<Output = T>,
) -> Option<T> {
    let given_up = async {
        given_up.await;
        None
    };
    future::or(given_up, async { Some(work.await) }).await
}

/// `None` if the time runs out first.
pub(crate) async fn within<T>(limit: Duration, work: impl Future<Output = T>) -> Option<T> {
    let time_out = async {
        time_out(limit).await;
        None
    };
    future::or(async { Some(work.await) }, time_out).await
}

/// It starts no timer until it is polled, which it is only if the work has to wait.
async fn time_out(limit: Duration) {
    match Instant::now().checked_add(limit) {
        Some(_) => Delay::new(limit).await,
        None => future::pending().await,
    }
}

/// The problem for an extension's error, whose `Display` is that extension's code too.
pub(crate) fn failure(what: &str, error: BoxError) -> Problem {
    catch(what, || Problem::failure(Code::HookFailed, what, error)).unwrap_or_else(|panic| panic)
}

/// Holds a value whose `Drop` is an extension's code.
pub(crate) struct DroppedQuietly<T>(pub(crate) Option<T>);

impl<T> Drop for DroppedQuietly<T> {
    fn drop(&mut self) {
        drop_quietly(self.0.take());
    }
}
