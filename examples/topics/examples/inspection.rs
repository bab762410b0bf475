//! Mounts the `extensions` subcommand. Try `extensions graph` or `extensions why acme.lint`.

use clap::Parser;
use linkhost::{Host, block_on, capability, cli::ExtensionsCommand, extension};

#[capability]
trait Stage {}

#[extension(id = "acme.parse", name = "Parse", capabilities(Stage), start = "on-demand")]
#[derive(Default)]
struct Parse;
impl Stage for Parse {}

#[extension(id = "acme.lint", name = "Lint", capabilities(Stage), requires("acme.parse"))]
#[derive(Default)]
struct Lint;
impl Stage for Lint {}

#[derive(Parser)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Subcommand)]
enum Command {
    Extensions(ExtensionsCommand),
}

fn main() -> std::process::ExitCode {
    match Cli::parse().command {
        Some(Command::Extensions(command)) => {
            block_on(command.run(Host::builder(), Some("app.toml".as_ref())))
        }
        None => std::process::ExitCode::SUCCESS,
    }
}
