use linkhost_sdk::{capability, extension};

#[capability(make = fn(&str) -> Self)]
pub trait Check {}

#[extension(id = "it", name = "It", makes(Check), settings = u8)]
#[derive(Default)]
pub struct It;

impl Check for It {}

#[capability(function)]
pub trait Builtin {
    fn call(&self, arguments: &[f64]) -> f64;
}

#[extension(capabilities(Builtin), settings = u8)]
fn pi(_: &[f64]) -> f64 {
    3.0
}

fn main() {}
