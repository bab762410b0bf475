//! Each lane is a socket pair, and a worker leads a session of its own.

mod control;
mod descendants;
mod loader;
mod process;
mod socket;
mod watched;

pub(in crate::isolation) use control::Control;
pub(in crate::isolation) use process::{
    Worker, end_abruptly, identity, join_host, own_binary, show_test_output,
};
pub(in crate::isolation) use socket::Socket;
