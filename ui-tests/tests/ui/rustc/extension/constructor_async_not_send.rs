use linkhost_sdk::extension;

#[extension(id = "acme.hello", name = "N", binds = "source", constructor = Self::connect)]
pub struct Hello;

impl Hello {
    async fn connect(_: &linkhost_sdk::Context) -> Self {
        let shared = std::rc::Rc::new(1);
        std::future::ready(()).await;
        drop(shared);
        Self
    }
}

fn main() {}
