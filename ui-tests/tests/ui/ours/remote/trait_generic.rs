use linkhost_sdk::{Problem, capability};

#[capability(remote)]
pub trait Store<T> {
    fn get(&self) -> Result<T, Problem>;
}

fn main() {}
