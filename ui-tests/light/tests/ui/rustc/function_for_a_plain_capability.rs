use linkhost::{capability, extension};

#[capability]
pub trait Rule {}

#[extension(capabilities(Rule))]
fn rule() {}

fn main() {}
