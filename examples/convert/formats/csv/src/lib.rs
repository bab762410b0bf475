//! CSV, as a list with a table for each row.

mod column;
mod flatten;
mod read;
mod rows;
mod write;
