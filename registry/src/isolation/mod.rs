//! Runs extensions in worker processes, behind the same traits. Needs the `isolation` feature, and
//! Unix.
//!
//! A worker is the application's own binary, started again. Call [`init`] first thing in `main`,
//! and mark an extension with `isolated` in its attribute or with
//! [`HostBuilder::isolate`](crate::HostBuilder::isolate). All of its capabilities must be
//! `#[capability(remote)]`.
//!
//! ```
//! use linkhost_registry::{Host, block_on, isolation};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     isolation::init();
//!     let host = block_on(Host::builder().start())?;
//!     Ok(block_on(host.shutdown())?)
//! }
//! ```
//!
//! This guards against crashes and hangs. It is no sandbox: a worker has the application's rights.

mod binary;
mod builder;
mod chain;
mod entry;
mod frame;
mod host_service;
mod lane;
mod limits;
mod peer;
mod placement;
mod process;
mod processes;
mod protocol;
mod route;
mod system;
mod worker;
mod worker_line;

#[doc(inline)]
pub use crate::__linkhost_test_worker as test_worker;
pub use entry::{init, init_with};
pub use limits::Limits;

#[doc(hidden)]
pub mod __private {
    pub use super::binary::{TEST_ENTRIES, TestEntry};
    pub use super::entry::enter_test_worker;
    pub use linkhost_sdk::__private::linkme;
}

pub(crate) use processes::workers;
