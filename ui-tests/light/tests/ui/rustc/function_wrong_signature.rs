use linkhost::{capability, extension};

#[capability(function)]
pub trait Builtin {
    fn call(&self, arguments: &[f64]) -> f64;
}

#[extension(capabilities(Builtin))]
fn sqrt(argument: f64) -> f64 {
    argument.sqrt()
}

fn main() {}
