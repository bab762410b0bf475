use linkhost::{capability, extension};

#[capability]
pub struct FileType(&'static str);

#[extension(priority = 1)]
const RUST: FileType = FileType("//");

fn main() {}
