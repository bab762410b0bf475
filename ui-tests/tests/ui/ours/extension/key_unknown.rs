use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", nmae = "Hello", capabilities(Greeter))]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

#[extension(id = "acme.other", name = "Other", capabilities(Greeter), colour = "red")]
#[derive(Default)]
pub struct Other;

impl Greeter for Other {}

fn main() {
    let _ = linkhost_registry::Host::builder().with::<Hello>();
}
