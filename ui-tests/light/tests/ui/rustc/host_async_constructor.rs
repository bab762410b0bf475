use linkhost::{capability, extension};

#[capability]
pub trait Rule {}

#[extension(id = "it", name = "It", capabilities(Rule), constructor = Self::new)]
#[derive(Default)]
pub struct It;

impl Rule for It {}

impl It {
    async fn new() -> Self {
        Self
    }
}

fn main() {}
