use linkhost::{capability, extension};

#[capability(make = fn(&str) -> Self)]
pub trait Check {}

#[extension(id = "it", name = "It", capabilities(Check))]
pub struct It<'a>(&'a str);

impl Check for It<'_> {}

fn main() {}
