use linkhost::{capability, extension};

#[capability]
pub trait Rule {}

#[extension(capabilities(Rule))]
const LIMIT: u8 = 80;

fn main() {}
