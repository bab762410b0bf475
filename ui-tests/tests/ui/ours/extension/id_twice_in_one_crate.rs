use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter))]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

mod other {
    #[linkhost_sdk::extension(id = "acme.hello", name = "Again", capabilities(super::Greeter))]
    #[derive(Default)]
    pub struct Again;

    impl super::Greeter for Again {}
}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
