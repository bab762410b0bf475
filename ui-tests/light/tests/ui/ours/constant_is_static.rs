use linkhost::{capability, extension};

#[capability]
pub struct FileType(&'static str);

#[extension]
pub static RUST: FileType = FileType("//");

fn main() {}
