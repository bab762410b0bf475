use linkhost::capability;

#[async_trait::async_trait]
#[capability(function)]
pub trait Handler {
    async fn handle(&self) -> u16;
}

fn main() {}
