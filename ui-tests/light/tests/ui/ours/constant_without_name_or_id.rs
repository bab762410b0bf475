use linkhost::{capability, extension};

#[capability]
pub struct FileType(&'static str);

#[extension]
const _: FileType = FileType("//");

fn main() {}
