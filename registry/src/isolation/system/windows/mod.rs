//! All lanes share one named pipe, and a worker is in a job object.
//!
//! A pipe's read has no deadline, and no other thread can end it. So one thread reads the pipe and
//! sorts what arrives, and a lane waits in memory.

mod control;
mod desktop;
mod process;
mod socket;
mod wire;

pub(in crate::isolation) use control::Control;
pub(in crate::isolation) use process::{
    Worker, end_abruptly, identity, join_host, own_binary, show_test_output,
};
pub(in crate::isolation) use socket::Socket;
