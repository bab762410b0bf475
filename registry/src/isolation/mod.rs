//! Runs extensions in worker processes, behind the same traits. Needs Unix or Windows.
//!
//! A worker is the application's own binary, started again. Call [`init`] first thing in `main`,
//! and mark an extension with `isolated` in its attribute or with
//! [`HostBuilder::isolate`](crate::HostBuilder::isolate). All of its capabilities must be
//! `#[capability(remote)]`.
//!
//! ```standalone_crate
//! use linkhost::{BoxError, Host, Problem, block_on, capability, extension, isolation};
//!
//! #[capability(remote)]
//! trait Decoder {
//!     fn process_id(&self) -> Result<u32, Problem>;
//! }
//!
//! #[extension(id = "acme.risky", name = "Risky", capabilities(Decoder), isolated)]
//! #[derive(Default)]
//! struct Risky;
//!
//! impl Decoder for Risky {
//!     fn process_id(&self) -> Result<u32, Problem> {
//!         Ok(std::process::id())
//!     }
//! }
//!
//! fn main() -> Result<(), BoxError> {
//!     isolation::init();
//!     let host = block_on(Host::builder().start())?;
//!     let decoder = host.first::<dyn Decoder>().unwrap();
//!     assert_ne!(decoder.process_id()?, std::process::id());
//!     Ok(block_on(host.shutdown())?)
//! }
//! ```
//!
//! This guards against crashes and hangs. It is no sandbox: a worker has the application's rights.
//!
//! # Inside a worker
//!
//! - Hooks, settings, binds and commands work as in process, within [`Limits::call_time`]. Tasks
//!   have no limit. Calls in the two directions may nest and overlap.
//! - Contributions are evaluated in the host, tree builders included. So are a settings type's
//!   `Default`, `Deserialize` and `Validate`. None of these is isolated.
//! - The facet state is empty, and a capability that is not remote has no providers. Using either
//!   is reported as [`NotRemote`](crate::Code::NotRemote).
//! - Standard output and error are the host's, and standard input is empty.
//! - The channel is private. On Unix it is a set of socket pairs, which have no name. On Windows it
//!   is a named pipe that takes one connection, on which each side checks the other's process id.
//!
//! # Crashes
//!
//! - The calls in progress fail at once, and are never repeated.
//!   [`Event::WorkerDied`](crate::Event::WorkerDied) fires.
//! - The extension is [`Restarting`](crate::Status::Restarting), and its dependents keep running.
//!   It loads again with its settings and bindings, and its providers then work again.
//! - Calls in the meantime wait for that, except those of a hook, which fail. So a host whose
//!   [`spawner`](crate::HostBuilder::spawner) has a single thread should call only async methods
//!   on it: a blocking call would hold up the restart that it waits for.
//! - A crash in the first load is an ordinary failed load.
//! - In a shared worker, a crash counts against every member.
//! - After a failure or an unload the old providers are dead, so query again.
//! - If the binary on disk has been replaced, no worker starts, and the problem is
//!   [`BinaryReplaced`](crate::Code::BinaryReplaced).
//!
//! # Stopping
//!
//! - A worker gets its `on_unload`, then two seconds to exit, and is then killed.
//!   [`Host::shutdown`](crate::Host::shutdown) waits for that, but a host that is merely dropped at
//!   the end of `main` does not.
//! - A worker ends with its host's process, however that ends.
//! - The programs that it has started are killed if it crashes, hangs or loses its host. They are
//!   left alone if it stops in order.
//! - On Unix it leads a session of its own, so it has no controlling terminal, and Ctrl-C reaches
//!   neither it nor its children. It takes no notice of `SIGHUP`, `SIGINT`, `SIGQUIT`, `SIGTERM`,
//!   `SIGUSR1` and `SIGUSR2`, which service managers send to all of an application's processes. Its
//!   children do.
//! - On Windows it has a process group of its own, and takes no notice of Ctrl-C and Ctrl-Break.
//!   When the console closes, it stays for as long as the system allows, which is five seconds, so a
//!   host that handles that event can unload it. Neither it nor its children show a crash dialog.
//! - On Linux, a program that was started as `ld.so ./app` starts its workers in the same way.
//!
//! | On | The programs that are killed with a worker are |
//! |---|---|
//! | Linux | all in its session, and in any session whose leader's parent is among them and alive |
//! | other Unix systems | those in its process group |
//! | Windows | all, as they are in its job object |

mod binary;
mod chain;
mod entry;
mod frame;
mod host_proxy;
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
mod workers;

#[doc(inline)]
pub use crate::__linkhost_test_worker as test_worker;
pub use entry::{init, init_with};
pub use limits::Limits;

#[doc(hidden)]
pub mod __private {
    pub use super::binary::{LINKHOST_TEST_ENTRIES, TestEntry};
    pub use super::entry::enter_test_worker;
    pub use linkhost_sdk::__private::enlist;
}

pub(crate) use workers::{flaw, workers};
