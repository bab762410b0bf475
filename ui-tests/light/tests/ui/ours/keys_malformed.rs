use linkhost::{capability, extension};

#[capability]
pub struct FileType(&'static str);

#[extension(keys(rs))]
const RUST: FileType = FileType("//");

#[extension(keys("c", "c"))]
const C: FileType = FileType("//");

#[extension(keys = "sh")]
const SHELL: FileType = FileType("#");

fn main() {}
