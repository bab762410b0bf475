use linkhost::{capability, extension};

#[capability(function)]
pub trait Builtin {
    fn call(&self, arguments: &[f64]) -> f64;
}

#[extension(capabilities(Builtin), constructor = pi)]
fn pi(_: &[f64]) -> f64 {
    3.0
}

fn main() {}
