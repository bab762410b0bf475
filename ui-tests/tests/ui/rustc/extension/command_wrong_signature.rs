use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter), command(id = "acme.reset", title = "Reset", run = Self::reset))]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

impl Hello {
    fn reset(&self) {}
}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
