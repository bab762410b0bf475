use linkhost::{capability, extension};

#[capability(function)]
pub trait Builtin {
    fn call(&self, arguments: &[f64]) -> f64;
}

pub struct Math;

impl Math {
    #[extension(capabilities(Builtin))]
    pub fn pi(&self, _: &[f64]) -> f64 {
        3.0
    }
}

fn main() {}
