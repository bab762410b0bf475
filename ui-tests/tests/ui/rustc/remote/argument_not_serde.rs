use linkhost_sdk::{Problem, capability};

pub struct Key;

#[capability(remote)]
pub trait Store {
    fn get(&self, name: &str, key: Key) -> Result<u8, Problem>;
    fn has(&self, file: &std::fs::File) -> Result<bool, Problem>;
}

fn main() {}
