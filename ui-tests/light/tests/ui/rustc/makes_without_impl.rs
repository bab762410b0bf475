use linkhost::{capability, extension};

#[capability(make = fn(&str) -> Self)]
pub trait Check {}

#[extension(id = "it", name = "It", makes(Check))]
#[derive(Default)]
pub struct It;

fn main() {}
