use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

pub struct Hello;

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter))]
impl Greeter for Hello {}

fn main() {}
