use linkhost::{capability, extension};

#[capability(function)]
pub trait Filter {
    fn apply(&self, text: &str) -> &str;
}

#[extension(capabilities(Filter))]
fn trim(text: &str) -> &str {
    text.trim()
}

fn main() {}
