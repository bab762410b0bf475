use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", name = "Hello")]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

#[extension(id = "acme.empty", name = "Empty", capabilities())]
#[derive(Default)]
pub struct Empty;

impl Greeter for Empty {}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
