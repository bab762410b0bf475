use linkhost::{capability, extension};

#[capability]
pub struct FileType(&'static str);

static SHARED: FileType = FileType("//");

#[extension]
const RUST: &FileType = &SHARED;

fn main() {}
