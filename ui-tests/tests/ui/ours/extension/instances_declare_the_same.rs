use linkhost_sdk::{capability, extension};

#[capability]
trait Sink {}
impl<T> Sink for T {}

#[extension(
    id = "acme.command",
    name = "Command",
    capabilities(Sink),
    instances = "many",
    command(id = "acme.flush", title = "Flush", run = Self::flush),
)]
#[derive(Default)]
struct Command;

impl Command {
    async fn flush(&self, _: &linkhost_sdk::Context) -> Result<(), linkhost_sdk::BoxError> {
        Ok(())
    }
}

#[extension(
    id = "acme.syntax",
    name = "Syntax",
    capabilities(Sink),
    instances = "many",
    syntax(name = "Log", scope = "text.log", suffixes("log")),
)]
#[derive(Default)]
struct Syntax;

#[extension(
    id = "acme.contributes",
    name = "Contributes",
    capabilities(Sink),
    instances = "many",
    contributes = inputs,
)]
#[derive(Default)]
struct Contributes;

fn inputs() -> linkhost_sdk::facet::Contribution {
    unimplemented!()
}

#[extension(
    id = "acme.allowed",
    name = "Allowed",
    capabilities(Sink),
    instances = "many",
    binds = "text.log",
    exclusive,
)]
#[derive(Default)]
struct Allowed;

#[extension(
    id = "acme.single",
    name = "Single",
    capabilities(Sink),
    instances = "one",
    contributes = inputs,
)]
#[derive(Default)]
struct Single;

fn main() {}
