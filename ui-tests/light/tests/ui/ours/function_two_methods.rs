use linkhost::{capability, extension};

#[capability(function)]
pub trait Builtin {
    fn call(&self) -> f64;
    fn arity(&self) -> usize;
}

#[extension(capabilities(Builtin))]
fn pi() -> f64 {
    3.0
}

fn main() {}
