use linkhost_sdk::{Extension, extension};

#[extension(crate = "linkhost_sdk", id = "acme.hello", name = "Hello", binds = "text")]
#[derive(Default)]
pub struct Hello;

fn load<T: Extension>() {}

fn main() {
    load::<Hello>();
}
