use linkhost_sdk::{capability, extension};

#[capability]
trait Sink {}
impl<T> Sink for T {}

#[extension(
    id = "acme.port",
    name = "Port",
    capabilities(Sink),
    exclusive = true,
)]
#[derive(Default)]
struct Port;

fn main() {}
