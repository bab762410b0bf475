use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "Acme", version = "1", capabilities(Greeter), autor = "Me")]
#[derive(Default)]
pub struct Hello;

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
