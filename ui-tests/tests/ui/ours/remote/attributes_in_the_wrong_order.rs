use linkhost_sdk::{Problem, capability};

#[async_trait::async_trait]
#[capability(remote)]
pub trait Store {
    async fn get(&self) -> Result<u8, Problem>;
}

fn main() {}
