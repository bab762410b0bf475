use linkhost_sdk::{capability, extension};

#[capability]
pub trait Cache {}

#[extension(id = "acme.n1", name = "N", binds = "source", requires(Cache))]
#[derive(Default)]
pub struct N1;

fn main() {}
