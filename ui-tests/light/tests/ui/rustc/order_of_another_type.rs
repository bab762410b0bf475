use linkhost::{capability, extension};

#[capability]
pub struct FileType(&'static str);

const FIRST: usize = 1;

#[extension(order = FIRST)]
const RUST: FileType = FileType("//");

fn main() {}
