use linkhost::{capability, extension};

#[capability(function)]
#[async_trait::async_trait]
pub trait Handler {
    async fn handle(&self, path: &str) -> u16;
}

#[extension(capabilities(Handler))]
fn found(_: &str) -> u16 {
    200
}

fn main() {}
