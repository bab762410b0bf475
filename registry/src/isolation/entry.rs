//! Where a process finds out whether it is the application or one of its workers.

use super::binary::{self, MARKER};
use super::{peer::Executor, process::EXIT_LIMIT, system, worker};
use std::io::{self, Write};
use std::pin::Pin;
use std::sync::Arc;

/// Sets isolation up. Call it first thing in `main`.
///
/// ```
/// fn main() {
///     linkhost::isolation::init();
///     println!("Only the application gets here.");
/// }
/// ```
///
/// In the application it returns at once. In a worker it serves the host and never returns, so
/// whatever comes before it runs in every worker too.
#[allow(clippy::needless_doctest_main, reason = "its place in `main` is what the example shows")]
pub fn init() {
    init_with(|work| futures_lite::future::block_on(work));
}

/// Takes the place of [`init`], for async methods and hooks that need a runtime. `block_on` must run its future
/// to the end. It is called on threads of linkhost's own, in workers and in the host.
///
/// ```
/// #[tokio::main]
/// async fn main() {
///     let runtime = tokio::runtime::Handle::current();
///     linkhost::isolation::init_with(move |work| runtime.block_on(work));
/// }
/// ```
///
/// Without this, tokio code in a worker panics with "there is no reactor running".
///
/// In a worker the calling thread is busy for good, so the runtime needs threads of its own. Blocking
/// methods run outside it: to spawn from one, keep tokio's `Handle::current()` in `on_load`. Only the
/// first call of this or of [`init`] counts.
pub fn init_with(block_on: impl Fn(Pin<&mut dyn Future<Output = ()>>) + Send + Sync + 'static) {
    start(Arc::new(block_on));
}

/// Does for a test crate what [`init`] does for `main`. Put it anywhere in the crate, once.
///
/// ```
/// linkhost::isolation::test_worker!();
/// ```
///
/// It defines an ignored test, which is what a worker runs. To do what [`init_with`] does, pass a
/// closure that captures nothing: `test_worker!(|work| RUNTIME.block_on(work))`, with a `static`
/// runtime.
///
/// Where the tests run in an emulator, put its command in `LINKHOST_TEST_RUNNER`, such as
/// `qemu-aarch64`, and workers start in it too. Only tests read that variable.
#[doc(hidden)]
#[macro_export]
macro_rules! __linkhost_test_worker {
    () => {
        $crate::__linkhost_test_worker!(|work| $crate::block_on(work));
    };
    ($block_on:expr) => {
        #[test]
        #[ignore = "the entry point of workers"]
        fn linkhost_worker() {
            use $crate::isolation::__private as support;

            const ENTRY: support::TestEntry = (::core::module_path!(), $block_on);
            support::enlist!(support::LINKHOST_TEST_ENTRIES, support::TestEntry, &ENTRY);
            support::enter_test_worker(ENTRY);
        }
    };
}

/// The body of the test that `test_worker!()` defines.
pub fn enter_test_worker((_, block_on): binary::TestEntry) {
    if is_worker() {
        system::show_test_output();
        init_with(block_on);
    }
}

fn is_worker() -> bool {
    std::env::args_os().nth(1).is_some_and(|argument| argument == MARKER)
}

fn start(executor: Executor) {
    if !is_worker() {
        return binary::become_host(executor);
    }
    binary::become_worker();
    let served = system::join_host().and_then(|control| {
        let limits = binary::introduce(&control)?;
        worker::serve(control, limits, executor);
        Ok(())
    });
    if let Err(error) = served {
        writeln!(io::stderr(), "`{MARKER}` is for a host to pass, and there is none: {error}").ok();
        std::process::exit(1);
    }
    // An orderly exit can block on what an extension has left behind, such as a full pipe.
    let last_resort = std::thread::Builder::new().spawn(|| {
        std::thread::sleep(EXIT_LIMIT);
        system::end_abruptly()
    });
    std::process::exit(last_resort.is_err().into());
}
