use linkhost::{capability, extension};

#[capability]
pub struct FileType(&'static str);

#[extension(order = "first")]
const RUST: FileType = FileType("//");

fn main() {}
