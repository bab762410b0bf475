//! Loads a configuration file, changes a setting while running, and saves it.

use linkhost::{BoxError, Config, Host, block_on, capability, extension};

#[capability]
trait Greeter {}

#[derive(Default, serde::Serialize, serde::Deserialize)]
struct Options {
    shout: bool,
}

#[extension(id = "acme.hello", name = "Hello", capabilities(Greeter), settings = Options)]
#[derive(Default)]
struct Hello;
impl Greeter for Hello {}

fn main() -> Result<(), BoxError> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("app.toml");

    let host = block_on(Host::builder().config(Config::load(&file)?).start())?;
    block_on(host.configure("acme.hello", serde_json::json!({ "shout": true })))?;
    host.config().save(&file)?;

    assert_eq!(Config::load(&file)?.settings("acme.hello")["shout"], true);
    Ok(block_on(host.shutdown())?)
}
