use linkhost_sdk::{capability, extension};

#[capability]
pub trait Cache {}

#[extension(id = "acme.n2", name = "N", binds = "source", requires(dyn Cache = "^1"))]
#[derive(Default)]
pub struct N2;

#[extension(id = "acme.n3", name = "N", binds = "source", conflicts(dyn Cache))]
#[derive(Default)]
pub struct N3;

#[extension(id = "acme.n4", name = "N", binds = "source", requires(dyn Cache), optional(dyn Cache))]
#[derive(Default)]
pub struct N4;

#[extension(id = "acme.n5", name = "N", binds = "source", requires(&dyn Cache))]
#[derive(Default)]
pub struct N5;

fn main() {}
