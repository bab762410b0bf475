//! An extension with a constructor and a hook, run by the test kit.

use linkhost::{BoxError, Lifecycle, block_on, capability, extension, testing::TestHost};

#[capability]
trait Greeter {
    fn greet(&self, who: &str) -> String;
}

/// Greets people in English.
#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter), constructor = Self::new)]
struct Hello {
    word: String,
}

impl Hello {
    fn new() -> Self {
        Self { word: "Hello".to_owned() }
    }
}

impl Greeter for Hello {
    fn greet(&self, who: &str) -> String {
        format!("{}, {who}!", self.word)
    }
}

impl Lifecycle for Hello {
    async fn on_unload(&self) -> Result<(), BoxError> {
        println!("Goodbye.");
        Ok(())
    }
}

fn main() -> Result<(), BoxError> {
    let host = block_on(TestHost::of::<Hello>().start())?;
    assert_eq!(host.first::<dyn Greeter>().unwrap().greet("world"), "Hello, world!");
    Ok(block_on(host.shutdown())?)
}
