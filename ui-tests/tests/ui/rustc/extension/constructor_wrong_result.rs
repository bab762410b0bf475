use linkhost_sdk::extension;

#[extension(id = "acme.hello", name = "N", binds = "source", constructor = Self::new)]
pub struct Hello;

impl Hello {
    fn new(_: &linkhost_sdk::Context) -> Option<Self> {
        None
    }
}

fn main() {}
