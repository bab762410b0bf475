use linkhost_sdk::extension;

#[extension(id = "acme.hello", name = "N", binds = "source", constructor = Self::connect)]
pub struct Hello;

impl Hello {
    async fn connect(_: &linkhost_sdk::Context, _port: u16) -> Self {
        Self
    }
}

fn main() {}
