use linkhost::{capability, extension};

#[capability]
pub trait Rule {}

#[extension(id = "it", name = "It", makes(Rule))]
#[derive(Default)]
pub struct It;

impl Rule for It {}

fn main() {}
