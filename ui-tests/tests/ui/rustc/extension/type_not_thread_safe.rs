use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter))]
#[derive(Default)]
pub struct Hello(std::rc::Rc<u8>);

impl Greeter for Hello {}

#[extension(id = "acme.cell", name = "Cell", capabilities(Greeter))]
#[derive(Default)]
pub struct Counter(std::cell::Cell<u8>);

impl Greeter for Counter {}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
