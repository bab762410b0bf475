use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter))]
pub fn hello() {}

fn main() {
    hello();
}
