//! Runs other people's code without letting its panics out.

use crate::problem::{Code, Problem};
use std::any::Any;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A future behind a `dyn`.
pub type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// Runs `code`. If it panics, the problem says that `what` did.
#[inline]
pub fn catch<T>(what: impl Display, code: impl FnOnce() -> T) -> Result<T, Problem> {
    catch_unwind(AssertUnwindSafe(code)).map_err(|payload| panic_problem(&what, payload))
}

/// The problem for a panic that was caught.
#[cold]
pub fn panic_problem(what: &dyn Display, payload: Box<dyn Any + Send>) -> Problem {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    let problem = Problem::new(Code::Panicked, format!("{what} panicked: {text}"));
    let lacks_tokio = text.contains("context of a Tokio");
    drop_quietly(payload);
    if !lacks_tokio {
        return problem;
    }
    problem.with_fix(
        "call `on_tokio()` on the host's builder, with the `tokio` feature; in a worker, call `isolation::init_with`",
    )
}

/// Drops a value where a panic in its `Drop` has nobody to be reported to. The panic hook still
/// prints it.
pub fn drop_quietly<T>(value: T) {
    if let Err(payload) = catch_unwind(AssertUnwindSafe(|| drop(value))) {
        // Dropping the payload could panic again.
        std::mem::forget(payload);
    }
}

/// Locks a mutex whose data is whole between any two statements, so poison means nothing.
#[inline]
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
