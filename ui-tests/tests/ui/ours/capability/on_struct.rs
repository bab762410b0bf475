use linkhost_sdk::capability;

#[capability]
pub struct Greeter;

fn main() {}
