use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {
    const WORD: &str;
}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter))]
#[derive(Clone, Default)]
pub struct Hello;

impl Greeter for Hello {
    const WORD: &str = "Hello";
}

fn main() {}
