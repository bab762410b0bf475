use linkhost_sdk::capability;

#[capability]
pub trait Greeter {
    async fn greet(&self);
    fn new() -> Self;
    fn show<T>(&self, value: T);
}

fn main() {}
