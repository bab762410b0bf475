use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(name = "N", capabilities(Greeter), id = "Acme.Hello World")]
#[derive(Default)]
pub struct N0;

impl Greeter for N0 {}

#[extension(name = "N", capabilities(Greeter), id = "acme..hello")]
#[derive(Default)]
pub struct N1;

impl Greeter for N1 {}

#[extension(name = "N", capabilities(Greeter), id = "acme.héllo")]
#[derive(Default)]
pub struct N2;

impl Greeter for N2 {}

fn main() {}
