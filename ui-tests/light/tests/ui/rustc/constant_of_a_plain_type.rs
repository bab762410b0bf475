pub struct FileType(&'static str);

#[linkhost::extension]
const RUST: FileType = FileType("//");

fn main() {}
