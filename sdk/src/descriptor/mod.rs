//! What the attribute adds to a descriptor for a host: hooks, commands, contributions, and constructors that
//! take a context.

mod construct;
mod handler;
mod hooks;
mod parts;

pub use construct::given_a_context;
pub use handler::{Handler, HandlerFn, run_handler};
pub use hooks::{Call, Hooks};
pub use parts::{Additions, HostParts, contributions};
