//! The slips that the reference of `Lifecycle` shows, each mended as it says.

use linkhost_registry::{block_on, testing::TestHost};
use linkhost_sdk::{BoxError, Context, Lifecycle, capability, extension};

#[capability]
#[async_trait::async_trait]
pub trait Timer {
    async fn name(&self) -> &str;
}

#[extension(id = "clock", name = "Clock", capabilities(Timer))]
#[derive(Default)]
pub struct Clock(String);

#[async_trait::async_trait]
impl Timer for Clock {
    async fn name(&self) -> &str {
        &self.0
    }
}

impl Lifecycle for Clock {
    async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> {
        let name = std::sync::Arc::new("clock");
        async {}.await;
        self.0 = name.to_string();
        Ok(())
    }
}

fn main() {
    let host = block_on(TestHost::of::<Clock>().start()).unwrap();
    assert_eq!(block_on(host.first::<dyn Timer>().unwrap().name()), "clock");
}
