use linkhost::{capability, extension};

#[capability]
pub trait Rule {}

#[capability]
pub trait Cache {}

#[extension(id = "it", name = "It", capabilities(Rule), requires(Cache))]
#[derive(Default)]
pub struct It;

impl Rule for It {}

fn main() {}
