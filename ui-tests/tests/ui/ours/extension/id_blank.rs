use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = " ", name = "Hello", capabilities(Greeter))]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
