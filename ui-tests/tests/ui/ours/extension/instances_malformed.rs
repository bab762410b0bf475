use linkhost_sdk::{capability, extension};

#[capability]
trait Sink {}
impl<T> Sink for T {}

#[extension(
    id = "acme.unquoted",
    name = "Unquoted",
    capabilities(Sink),
    instances = many,
)]
#[derive(Default)]
struct Unquoted;

#[extension(
    id = "acme.counted",
    name = "Counted",
    capabilities(Sink),
    instances = 2,
)]
#[derive(Default)]
struct Counted;

#[extension(
    id = "acme.reworded",
    name = "Reworded",
    capabilities(Sink),
    instances = "multiple",
)]
#[derive(Default)]
struct Reworded;

fn main() {}
