use linkhost_sdk::capability;

#[capability]
pub fn greet() {}

fn main() {}
