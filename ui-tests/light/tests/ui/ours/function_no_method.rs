use linkhost::capability;

#[capability(function)]
pub trait Builtin {}

fn main() {}
