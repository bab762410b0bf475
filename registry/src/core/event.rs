//! What subscribers are told.

use crate::extension::Status;
use linkhost_sdk::{Problem, facet::StateChange};

/// Something that happened in a host. By the time it is delivered, queries show the change.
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
