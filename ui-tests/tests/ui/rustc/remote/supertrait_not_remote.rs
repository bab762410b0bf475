use linkhost_sdk::{Problem, capability};

pub trait Named {}

#[capability(remote)]
pub trait Store: Named {
    fn get(&self) -> Result<u8, Problem>;
}

fn main() {}
