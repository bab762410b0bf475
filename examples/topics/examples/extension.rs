//! An extension with settings, a constructor and a hook, run by the test kit.

use linkhost_registry::{block_on, testing::TestHost};
use linkhost_sdk::{BoxError, Context, Lifecycle, capability, extension};

#[capability]
trait Greeter {
    fn greet(&self, who: &str) -> String;
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
struct Options {
    shout: bool,
}

#[extension(
    id = "acme.hello",
    name = "Hello",
    capabilities(Greeter),
    settings = Options,
    constructor = Self::new,
)]
struct Hello {
    shout: bool,
}

impl Hello {
    fn new(cx: &Context) -> Result<Self, BoxError> {
        Ok(Self { shout: cx.settings::<Options>()?.shout })
    }
}

impl Greeter for Hello {
    fn greet(&self, who: &str) -> String {
        format!("Hello, {who}{}", if self.shout { "!" } else { "." })
    }
}

impl Lifecycle for Hello {
    async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
        cx.defer(|| println!("Goodbye."));
        Ok(())
    }
}

fn main() -> Result<(), BoxError> {
    let kit = TestHost::of::<Hello>().configure("acme.hello", Options { shout: true });
    let host = block_on(kit.start())?;
    assert_eq!(host.first::<dyn Greeter>().unwrap().greet("world"), "Hello, world!");
    Ok(block_on(host.shutdown())?)
}
