//! A host on tokio that switches an extension off, and asks why another has gone with it.

use linkhost_registry::{Host, Status};
use linkhost_sdk::{BoxError, capability, extension};

#[capability]
trait Stage {}

#[extension(id = "acme.parse", name = "Parse", version = "1.2.0", capabilities(Stage))]
#[derive(Default)]
struct Parse;
impl Stage for Parse {}

#[extension(id = "acme.lint", name = "Lint", capabilities(Stage), requires("acme.parse" = "^1"))]
#[derive(Default)]
struct Lint;
impl Stage for Lint {}

linkhost_registry::link_extensions!();

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let host = Host::builder()
        .on_tokio()
        .require("acme.parse")
        .subscribe(|event| println!("{event:?}"))
        .start()
        .await?;
    assert_eq!(host.first::<dyn Stage>().unwrap().provided_by().id(), "acme.parse");

    host.disable("acme.parse").await?;
    let lint = host.info("acme.lint")?;
    assert_eq!(lint.status(), Status::Blocked);
    println!("{}", lint.reason().unwrap());

    Ok(host.shutdown().await?)
}
