use linkhost::capability;

#[capability(function)]
pub struct FileType;

fn main() {}
