use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter), contributes = Self::items)]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

impl Hello {
    fn items(&self) {}
}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
