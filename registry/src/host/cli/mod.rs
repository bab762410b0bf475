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
//!
//! The application may have global arguments of any name and type. Its `--json` switch also asks for
//! a report in JSON. A `--json` that takes a value gives way after the subcommand's name, and so does
//! a `--format` after `graph`; both still work before it.

mod command;
mod flags;
mod graph;
mod layout;
mod reports;

pub use command::ExtensionsCommand;
