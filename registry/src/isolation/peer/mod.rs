//! One side of the connection between a host and a worker. Both sides are alike.

mod call;
mod connection;
mod listen;
mod on_behalf;
mod serve;

pub(super) use connection::{Executor, Peer};
pub(crate) use on_behalf::OnBehalfOf;
