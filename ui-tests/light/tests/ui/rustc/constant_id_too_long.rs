use linkhost::{capability, extension};

#[capability]
pub struct FileType(&'static str);

#[extension]
const VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_VERY_LONG: FileType = FileType("//");

fn main() {}
