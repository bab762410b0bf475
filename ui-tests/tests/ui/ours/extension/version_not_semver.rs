use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.n0", name = "N", capabilities(Greeter), version = "1.0")]
#[derive(Default)]
pub struct N0;

impl Greeter for N0 {}

#[extension(id = "acme.n1", name = "N", capabilities(Greeter), version = "v1.0.0")]
#[derive(Default)]
pub struct N1;

impl Greeter for N1 {}

#[extension(id = "acme.n2", name = "N", capabilities(Greeter), version = "1.0.0.0")]
#[derive(Default)]
pub struct N2;

impl Greeter for N2 {}

#[extension(id = "acme.n3", name = "N", capabilities(Greeter), version = "01.0.0")]
#[derive(Default)]
pub struct N3;

impl Greeter for N3 {}

#[extension(id = "acme.n4", name = "N", capabilities(Greeter), version = "latest")]
#[derive(Default)]
pub struct N4;

impl Greeter for N4 {}

#[extension(id = "acme.n5", name = "N", capabilities(Greeter), version = "1.0.0-rc-1")]
#[derive(Default)]
pub struct N5;

impl Greeter for N5 {}

fn main() {}
