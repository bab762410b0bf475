use linkhost::{capability, extension};

#[capability(make = fn(&str) -> Self)]
pub trait Check {}

#[extension(id = "it", name = "It", makes(Check), constructor = Self::new)]
pub struct It;

impl Check for It {}

impl It {
    fn new(_: &str) -> Result<Self, String> {
        Ok(Self)
    }
}

fn main() {}
