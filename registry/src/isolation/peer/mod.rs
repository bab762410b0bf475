//! One side of the connection between a host and a worker. Both sides are alike.

mod call;
mod connection;
mod import;
mod inbox;
mod listen;
mod one_way;
mod outbox;
mod serve;

pub(super) use connection::{Executor, Peer};
