use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = concat!("a.", line!()), name = "Hello", capabilities(Greeter))]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

fn main() {}
