//! JSON.

mod read;
mod write;
