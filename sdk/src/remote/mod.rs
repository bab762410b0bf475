//! Capabilities whose calls can cross to another process. Needs the `isolation` feature.
//!
//! `#[capability(remote)]` generates both sides of each call. In process, it is still a direct one.
//!
//! ```
//! use linkhost_sdk::{Problem, capability, remote::Handle};
//!
//! #[capability(remote)]
//! pub trait Index {
//!     fn search(&self, words: &[&str]) -> Result<Handle<dyn Cursor>, Problem>;
//!
//!     #[one_way]
//!     fn touch(&self, path: &str) -> Result<(), Problem>;
//! }
//!
//! #[capability(remote)]
//! pub trait Cursor {
//!     fn next(&self) -> Result<Option<String>, Problem>;
//! }
//! ```
//!
//! - Each method takes `&self`. It may be `async`, with `#[async_trait]` below `#[capability]`.
//! - Arguments are serde types, or shared references to them, to `str` or to slices.
//! - Each method returns a `Result` of serde types whose error is `From<Problem>`. That is how a
//!   crash, a time-out or a panic arrives.
//! - A `#[one_way]` method is blocking and returns `Result<(), _>` once it is sent. Such calls keep
//!   their order among themselves, but an ordinary call can overtake them.
//! - A value that nests more than 256 deep is an `InvalidValue`. If it was passed by value, it is
//!   leaked, as dropping it could overflow the stack. One that never ends is a `FrameTooLarge`.
//! - Supertraits other than `Send`, `Sync` and `Debug` must be remote capabilities too.

mod buffer;
mod cancel;
mod codec;
mod handle;
mod info;
mod message;
mod nesting;
mod proxy;

pub use cancel::is_cancelled;
pub use handle::Handle;
pub use proxy::Remote;

pub(crate) mod private {
    pub use super::buffer::Buffer;
    pub use super::cancel::Cancellation;
    pub use super::codec::{argument, bytes, returned, unanswered};
    pub use super::info::{REMOTES, RemoteInfo};
    pub use super::message::{Draft, Endpoint, Incoming, Outgoing, Reply, Served, Wait};
    pub use super::proxy::{Proxy, Remote, Serves, remote_offer};
    pub use core::{option::Option, primitive::str};
    pub use std::boxed::Box;
}
