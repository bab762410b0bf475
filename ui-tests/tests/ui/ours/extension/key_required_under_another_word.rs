use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.hello", title = "Hello", implements(Greeter))]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

fn main() {}
