//! Takes each reload in turn: has its [candidate](crate::core::candidate) built, and then swaps that
//! in or drops it.

mod course;
mod interplay;
mod swap;
