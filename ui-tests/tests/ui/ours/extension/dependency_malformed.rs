use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.n0", name = "N", capabilities(Greeter), requires("Acme.Core"))]
#[derive(Default)]
pub struct N0;

impl Greeter for N0 {}

#[extension(id = "acme.n1", name = "N", capabilities(Greeter), requires("acme.core" = "one"))]
#[derive(Default)]
pub struct N1;

impl Greeter for N1 {}

#[extension(id = "acme.n2", name = "N", capabilities(Greeter), requires("acme.n2"))]
#[derive(Default)]
pub struct N2;

impl Greeter for N2 {}

#[extension(id = "acme.n3", name = "N", capabilities(Greeter), requires("acme.core"), conflicts("acme.core"))]
#[derive(Default)]
pub struct N3;

impl Greeter for N3 {}

#[extension(id = "acme.n4", name = "N", capabilities(Greeter), optional("acme.core" = "^1"))]
#[derive(Default)]
pub struct N4;

impl Greeter for N4 {}

#[extension(id = "acme.n5", name = "N", capabilities(Greeter), api = "1")]
#[derive(Default)]
pub struct N5;

impl Greeter for N5 {}

fn main() {}
