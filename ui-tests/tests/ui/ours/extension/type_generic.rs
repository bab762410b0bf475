use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter))]
#[derive(Default)]
pub struct Hello<T>(T);

impl<T> Greeter for Hello<T> {}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello<u8>>();
}
