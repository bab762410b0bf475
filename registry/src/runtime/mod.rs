//! What the host needs of the program around it: executors, timers, spans, and a record of what each
//! thread is running.

#[cfg(not(all(target_arch = "wasm32", target_os = "unknown")))]
mod delay;
mod executor;
pub(crate) mod inside;
pub(crate) mod limit;
#[cfg_attr(all(target_arch = "wasm32", target_os = "unknown"), path = "event_loop.rs")]
#[cfg_attr(not(all(target_arch = "wasm32", target_os = "unknown")), path = "threads.rs")]
mod platform;
pub(crate) mod trace;

pub(crate) use executor::Executor;
pub(crate) use platform::{Delay, HAS_THREADS, Instant, Thread, block_on as run_here};

/// Runs a future to its end on this thread, for applications that have no executor.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on};
/// let host = block_on(Host::builder().skip_linked().start())?;
/// block_on(host.shutdown())?;
/// # Ok::<(), BoxError>(())
/// ```
///
/// Do not call it inside a tokio task, or in a `Drop` that runs in one. It blocks a thread that the
/// work it waits for may need, so it can stall for ever. Use `.await` there.
///
/// On wasm32 nothing can wait. There it finishes a future that never has to, such as the start of
/// extensions whose hooks await nothing. Any other is dropped, and a JavaScript `Error` says so.
pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    inside::blocking(|| run_here(future))
}
