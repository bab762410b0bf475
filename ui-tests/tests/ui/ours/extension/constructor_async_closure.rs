use linkhost_sdk::{capability, extension};

#[capability]
trait Sink {}
impl<T> Sink for T {}

#[extension(
    id = "acme.file",
    name = "File",
    capabilities(Sink),
    constructor = async |cx| Self,
)]
#[derive(Default)]
struct File;

fn main() {}
