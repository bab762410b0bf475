use linkhost::{capability, extension};

#[capability]
pub struct FileType(&'static str);

#[extension]
const FRANÇAIS: FileType = FileType("//");

fn main() {}
