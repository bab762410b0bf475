use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter: Clone {}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter))]
#[derive(Clone, Default)]
pub struct Hello;

impl Greeter for Hello {}

#[capability]
pub trait Key: std::hash::Hash {}

fn main() {
    let host = linkhost_registry::Host::builder().build().unwrap();
    let _ = (host.all::<dyn Greeter>(), host.all::<dyn Key>());
}
