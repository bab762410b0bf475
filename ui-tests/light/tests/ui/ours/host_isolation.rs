use linkhost::{capability, extension};

#[capability]
pub trait Rule {}

#[extension(id = "it", name = "It", capabilities(Rule), isolated)]
#[derive(Default)]
pub struct It;

impl Rule for It {}

#[capability(remote)]
pub trait Far {}

fn main() {}
