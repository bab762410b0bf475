use linkhost::capability;

#[capability(make)]
pub trait Check {}

fn main() {}
