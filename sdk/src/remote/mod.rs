//! Capabilities whose calls can cross to another process.
//!
//! `#[capability(remote)]` generates both sides of each call. In process, it is still a direct one.
//!
//! ```
//! use linkhost::{Problem, capability, remote::Handle};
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
//! - Supertraits other than `Send`, `Sync` and `Debug` must be remote capabilities too.
//! - Dropping an async call drops the callee's future, and a blocking method can ask
//!   [`is_cancelled`]. The cancellation passes on to the remote calls that the callee waits for.
//!
//! # Values
//!
//! Values cross as MessagePack with named fields, so `flatten`, untagged enums and
//! `serde_json::Value` survive. `&[u8]` and `Vec<u8>` are copied as they are.
//!
//! - `Some(None)` and `Some(())` arrive as `None`.
//! - A path that is not UTF-8 is an `InvalidValue`, and so is a unit struct or a 128-bit number
//!   inside a flattened or untagged type.
//! - A value that nests more than 256 deep is an `InvalidValue`. If it was passed by value, it is
//!   leaked, as dropping it could overflow the stack. One that never ends is a `FrameTooLarge`.
//!
//! # One-way calls
//!
//! A `#[one_way]` method is blocking and returns `Result<(), _>` once it is sent. Its errors go to
//! the host's problems.
//!
//! - Those to one worker keep their order, and so do those from it, but an ordinary call can
//!   overtake them. A sender that gets too far ahead waits.
//! - An unload waits for both queues, a hook's time limit for each. Meanwhile a call in that queue
//!   counts as a hook: a change that it asks of the host takes effect after the unload. That goes
//!   for the call that asked for the unload too.
//! - What a worker had not served when it ended is lost, with a warning. What it had sent is still
//!   served, but neither its successor nor `shutdown` waits for that.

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
    pub use super::info::{LINKHOST_REMOTES, REMOTES, RemoteInfo};
    pub use super::message::{Draft, Endpoint, Incoming, Outgoing, Reply, Served, Wait};
    pub use super::proxy::{Proxy, Remote, Serves, remote_offer};
}
