use linkhost_sdk::{Problem, capability};

#[capability(remote)]
pub trait Store {
    fn put(&self, key: &'static str) -> Result<(), Problem>;
    fn name(&self) -> Result<&str, Problem>;
    fn each(&self, visit: &dyn Fn()) -> Result<(), Problem>;
}

fn main() {}
