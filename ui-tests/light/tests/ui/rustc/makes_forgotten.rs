use linkhost::{capability, extension};

#[capability(make = fn(&str) -> Self)]
pub trait Check {}

#[extension(id = "it", name = "It", capabilities(Check))]
#[derive(Default)]
pub struct It;

impl Check for It {}

fn main() {}
