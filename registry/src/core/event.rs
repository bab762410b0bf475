//! What subscribers are told.

use crate::extension::Status;
use linkhost_sdk::{Problem, facet::StateChange};

/// Something that happened in a host. By the time it is delivered, queries show the change.
///
/// ```
/// # use linkhost::{BoxError, Event, Host, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let builder = Host::builder().only::<dyn Rule>();
/// let builder = builder.subscribe(|event| match event {
///     Event::Loaded { id, .. } => println!("{id} has loaded"),
///     Event::Failed { problem, .. } | Event::Problem(problem) => eprintln!("{problem}"),
///     _ => {}
/// });
/// let host = builder.start().await?;
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// Events are delivered in order. The loads that one call causes become visible together, at its
/// end. A slow subscriber slows only those who cause events.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Event {
    /// An instance was constructed and its `on_load` succeeded.
    #[non_exhaustive]
    Loaded {
        /// The extension.
        id: String,
    },
    /// An instance was unloaded.
    #[non_exhaustive]
    Unloaded {
        /// The extension.
        id: String,
    },
    /// An extension failed, and stays so until it is retried.
    #[non_exhaustive]
    Failed {
        /// The extension.
        id: String,
        /// The cause.
        problem: Problem,
    },
    /// An extension's status changed. Its first status, and `Starting`, are not announced.
    #[non_exhaustive]
    StatusChanged {
        /// The extension.
        id: String,
        /// The status that it had.
        from: Status,
        /// The status that it has.
        to: Status,
    },
    /// An isolated extension's worker crashed, or hung and was killed.
    #[non_exhaustive]
    WorkerDied {
        /// The extension.
        id: String,
        /// The cause.
        problem: Problem,
    },
    /// Something went wrong that stops no extension, such as a failed `on_bind`.
    Problem(Problem),
    /// The host's facets or fields changed.
    StateChanged(StateChange),
}
