use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.n0", name = "N", capabilities(Greeter), syntax(name = "Rust", scope = "source.rust", suffixes(".rs")))]
#[derive(Default)]
pub struct N0;

impl Greeter for N0 {}

#[extension(id = "acme.n1", name = "N", capabilities(Greeter), syntax(name = "Rust", suffixes("rs")))]
#[derive(Default)]
pub struct N1;

impl Greeter for N1 {}

fn main() {}
