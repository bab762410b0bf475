use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "lint.NoUnusedHTMLVars", name = "Hello", capabilities(Greeter))]
#[derive(Default)]
pub struct Hello;

impl Greeter for Hello {}

fn main() {}
