use linkhost::{capability, extension};

#[capability(make = fn(&str) -> Self)]
pub trait Check {}

#[capability]
pub trait Rule {}

#[extension(id = "it", name = "It", makes(Check), capabilities(Rule))]
#[derive(Default)]
pub struct It;

impl Check for It {}

fn main() {}
