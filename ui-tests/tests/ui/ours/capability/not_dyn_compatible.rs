use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {
    async fn greet(&self) {}
    fn new() -> u8 { 0 }
    fn show<T>(&self, _: T) {}
    fn same(&self, _: &Self) {}
    fn next(&self) -> Option<Box<Self>> { None }
}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter))]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

#[capability]
pub trait Copied: Clone {}

#[capability]
pub trait Conditional {
    #[cfg(unix)]
    type Socket;
}

fn main() {}
