//! A host on tokio that calls its extensions, switches one off, and asks why another has gone with it.

use linkhost::{BoxError, Host, Status, capability, extension};

#[capability]
trait Stage {}

#[extension(id = "acme.parse", name = "Parse", capabilities(Stage))]
#[derive(Default)]
struct Parse;
impl Stage for Parse {}

#[extension(id = "acme.lint", name = "Lint", capabilities(Stage), requires("acme.parse"))]
#[derive(Default)]
struct Lint;
impl Stage for Lint {}

linkhost::link_extensions!();

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let host = Host::builder().on_tokio().start().await?;
    for stage in &host.all::<dyn Stage>() {
        println!("{} is running", stage.provided_by().name());
    }

    // Lint requires Parse, so it goes too, and the host can say why.
    host.disable("acme.parse").await?;
    let lint = host.info("acme.lint")?;
    assert_eq!(lint.status(), Status::Blocked);
    println!("{}", lint.reason().unwrap());

    Ok(host.shutdown().await?)
}
