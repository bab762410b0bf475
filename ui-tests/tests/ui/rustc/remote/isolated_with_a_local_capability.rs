use linkhost_sdk::{Problem, capability};

#[capability]
pub trait Store {
    fn get(&self) -> Result<u8, Problem>;
}

#[linkhost_sdk::extension(id = "disk", name = "Disk", capabilities(Store), isolated)]
#[derive(Default)]
pub struct Disk;

impl Store for Disk {
    fn get(&self) -> Result<u8, Problem> {
        Ok(0)
    }
}

fn main() {
    let _ = linkhost_registry::Host::builder();
}
