use linkhost_sdk::{Problem, capability};

#[capability(remote)]
pub trait Store {
    fn put(&self, key: &[u8], value: Option<&[u8]>) -> Result<(), Problem>;
}

fn main() {}
