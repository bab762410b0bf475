//! The gateway's layers.

mod auth;
mod cache;
mod limit;
