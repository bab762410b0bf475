//! Tests of isolation, with real worker processes.
#![cfg(target_os = "linux")]

mod calls;
mod crashes;
mod lab;
mod processes;

linkhost_registry::isolation::test_worker!();
