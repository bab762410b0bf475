//! Reading providers: the snapshot that a host publishes, and the quick ways to it. No reader takes the
//! host's lock.

mod borrowed;
mod cached;
mod catalog;
mod current;
mod listing;
mod per_caller;
mod snapshot;

pub use borrowed::{LentProvider, LentProviders};
pub use cached::Cached;
pub(crate) use catalog::{Catalog, from_the_application, with_the_applications};
pub(crate) use current::Current;
pub(crate) use listing::Listing;
pub(crate) use per_caller::{Make, PerCaller, Registration};
pub use snapshot::Snapshot;
