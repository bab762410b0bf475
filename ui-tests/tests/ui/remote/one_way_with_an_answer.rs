use linkhost_sdk::{Problem, capability};

#[capability(remote)]
pub trait Store {
    #[one_way]
    fn len(&self) -> Result<usize, Problem>;
}

fn main() {}
