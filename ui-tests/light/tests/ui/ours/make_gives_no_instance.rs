use linkhost::{capability, extension};

#[capability(make = fn(&str) -> Option<Self>)]
pub trait Check {}

#[extension(id = "it", name = "It", makes(Check))]
#[derive(Default)]
pub struct It;

impl Check for It {}

fn main() {}
