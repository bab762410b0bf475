use linkhost::{capability, extension};

#[capability(make = fn(&str) -> Self)]
pub trait Check {}

#[extension(id = "it", name = "It", makes(Check))]
pub struct It;

impl Check for It {}

fn main() {}
