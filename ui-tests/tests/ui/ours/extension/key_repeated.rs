use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter), name = "Again")]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
