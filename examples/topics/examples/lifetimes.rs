//! An extension that runs only while a Rust file is open or its command is running.

use linkhost::{BoxError, Context, Host, Lifecycle, Resource, Status, block_on, extension};

#[extension(
    id = "acme.rust",
    name = "Rust",
    syntax(name = "Rust", scope = "source.rust", suffixes("rs")),
    command(id = "acme.rust.tidy", title = "Tidy", run = Self::tidy),
)]
#[derive(Default)]
struct Rust;

impl Rust {
    async fn tidy(&self, _: &Context, code: String) -> Result<String, BoxError> {
        Ok(code.trim().to_owned())
    }
}

impl Lifecycle for Rust {
    async fn on_bind(&self, file: &Resource) -> Result<(), BoxError> {
        println!("now serving {}", file.name());
        Ok(())
    }
}

fn main() -> Result<(), BoxError> {
    block_on(async {
        let host = Host::builder().start().await?;
        let file = host.resources().open_file("src/main.rs").await?;
        assert_eq!(host.info("acme.rust")?.status(), Status::Running);
        host.resources().close(file.id()).await?;
        assert_eq!(host.info("acme.rust")?.status(), Status::Dormant);

        let tidied: String = host.run_command("acme.rust.tidy", " fn main() {} ").await?;
        assert_eq!(tidied, "fn main() {}");
        Ok(host.shutdown().await?)
    })
}
