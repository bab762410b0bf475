use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter), constructor = Self::new)]
pub struct Hello;

impl Greeter for Hello {}

impl Hello {
    fn new(_size: u32) -> Self {
        Self
    }
}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
