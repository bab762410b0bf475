use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.n0", name = "N", capabilities(Greeter), binds = "source.rust,")]
#[derive(Default)]
pub struct N0;

impl Greeter for N0 {}

#[extension(id = "acme.n1", name = "N", capabilities(Greeter), binds = "source..rust")]
#[derive(Default)]
pub struct N1;

impl Greeter for N1 {}

#[extension(id = "acme.n2", name = "N", capabilities(Greeter), binds = "(source)")]
#[derive(Default)]
pub struct N2;

impl Greeter for N2 {}

#[extension(id = "acme.n3", name = "N", capabilities(Greeter), binds = "source - test")]
#[derive(Default)]
pub struct N3;

impl Greeter for N3 {}

#[extension(id = "acme.n4", name = "N", capabilities(Greeter), binds = "Source")]
#[derive(Default)]
pub struct N4;

impl Greeter for N4 {}

fn main() {}
