use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

pub trait Plain {}

impl Plain for Hello {}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter, Plain))]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
