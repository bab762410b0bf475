use linkhost_sdk::{Lifecycle, capability, extension};

#[capability(make = fn() -> Self)]
pub trait Check {}

#[extension(id = "it", name = "It", makes(Check))]
#[derive(Default)]
pub struct It;

impl Check for It {}

impl Lifecycle for It {}

fn main() {}
