//! A clap subcommand that inspects and switches an application's extensions.
//!
//! ```
//! use clap::Parser;
//! use linkhost::{Host, block_on, cli::ExtensionsCommand};
//!
//! #[derive(Parser)]
//! enum Cli {
//!     /// Inspect, enable and disable extensions
//!     Extensions(ExtensionsCommand),
//! }
//!
//! let Cli::Extensions(command) = Cli::parse_from(["app", "extensions", "list"]);
//! let builder = Host::builder();
//! # let builder = builder.skip_linked();
//! let exit_code = block_on(command.run(builder, Some("app.toml".as_ref())));
//! # assert_eq!(exit_code, std::process::ExitCode::SUCCESS);
//! ```
//!
//! | Action | What it does |
//! |---|---|
//! | `list`, `show ID` | Lists the extensions, or describes one. |
//! | `why ID` | Says why an extension is running, or why it is not. |
//! | `capabilities`, `graph` | Lists the providers of each capability, or draws the dependencies. |
//! | `enable ID`, `disable ID` | Edits the configuration file, and starts nothing. |
//! | `check` | Starts every extension, lists the problems, and exits with 1 if there is an error. |
//! | `schema` | Prints a JSON Schema for the configuration file, with the feature `schema`. |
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
