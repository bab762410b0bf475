//! A clap subcommand that inspects and switches an application's extensions. Needs the `cli` feature.
//!
//! ```
//! use clap::Parser;
//! use linkhost_registry::{Host, block_on, cli::ExtensionsCommand};
//!
//! #[derive(Parser)]
//! enum Cli {
//!     /// Inspect, enable and disable extensions
//!     Extensions(ExtensionsCommand),
//! }
//!
//! let Cli::Extensions(command) = Cli::parse_from(["app", "extensions", "list"]);
//! let exit_code = block_on(command.run(Host::builder(), Some("app.toml".as_ref())));
//! # assert_eq!(exit_code, std::process::ExitCode::SUCCESS);
//! ```

mod command;
mod graph;
mod layout;
mod reports;

pub use command::ExtensionsCommand;
