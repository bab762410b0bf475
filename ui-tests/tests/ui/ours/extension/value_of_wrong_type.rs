use linkhost_sdk::{capability, extension};

#[capability]
pub trait Greeter {}

#[extension(id = "acme.n0", name = "N", capabilities(Greeter), version = 1.2)]
#[derive(Default)]
pub struct N0;

impl Greeter for N0 {}

#[extension(id = "acme.n1", name = "N", capabilities(Greeter), precedence = high)]
#[derive(Default)]
pub struct N1;

impl Greeter for N1 {}

#[extension(id = "acme.n2", name = "N", capabilities(Greeter), precedence = "hihg")]
#[derive(Default)]
pub struct N2;

impl Greeter for N2 {}

#[extension(id = "acme.n3", name = "N", capabilities(Greeter), description)]
#[derive(Default)]
pub struct N3;

impl Greeter for N3 {}

#[extension(id = "acme.n4", name = "N", capabilities(Greeter), requires = "acme.core")]
#[derive(Default)]
pub struct N4;

impl Greeter for N4 {}

#[extension(id = "acme.n5", name = "N", capabilities(Greeter), version = VERSION)]
#[derive(Default)]
pub struct N5;

impl Greeter for N5 {}

#[extension(id = "acme.quoted", name = "Q", capabilities("Greeter"))]
#[derive(Default)]
pub struct Quoted;

impl Greeter for Quoted {}

fn main() {}
