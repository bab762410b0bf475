use linkhost_sdk::{Problem, capability};

#[capability(remote)]
pub trait Store {
    fn fill(&self, buffer: &mut Vec<u8>) -> Result<(), Problem>;
    fn clear(&mut self) -> Result<(), Problem>;
}

fn main() {}
