use linkhost_sdk::{Problem, capability};

#[capability(remote)]
pub trait Store {
    fn len(&self) -> usize;
    fn clear(&self);
    fn get(&self) -> Result<u8, String>;
    fn open(&self) -> Result<std::fs::File, Problem>;
}

fn main() {}
