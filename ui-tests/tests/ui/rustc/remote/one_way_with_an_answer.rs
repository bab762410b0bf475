use linkhost_sdk::{Problem, capability};

type Count = Result<usize, Problem>;

#[capability(remote)]
pub trait Store {
    #[one_way]
    fn len(&self) -> Count;
}

#[capability(remote)]
#[async_trait::async_trait]
pub trait Log {
    #[one_way]
    async fn write(&self) -> Result<(), Problem>;
}

fn main() {}
