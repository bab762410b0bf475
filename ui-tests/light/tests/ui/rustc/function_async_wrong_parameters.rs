use linkhost::{capability, extension};

#[capability(function)]
#[async_trait::async_trait]
pub trait Handler {
    async fn handle(&self, path: &str) -> u16;
}

#[extension(capabilities(Handler))]
async fn found(_: &str, _: u8) -> u16 {
    200
}

fn main() {}
