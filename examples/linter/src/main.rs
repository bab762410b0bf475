//! Checks Markdown files. Every rule is an extension, and only `Cargo.toml` names their crates.

mod check;
mod terminal;

use clap::Parser;
use linkhost::{BoxError, Config, ExtensionInfo, Host, block_on};
use linter_api::{Category, Rule, Severity};
use std::path::PathBuf;
use std::process::ExitCode;
use terminal::{complain, print};

linkhost::link_extensions!();

/// Checks Markdown files.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    action: Action,
    /// A TOML file that switches rules on or off, and holds their settings
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Check files
    Check {
        /// Markdown files, in UTF-8
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// List the rules
    Rules,
    /// Describe a rule
    Explain {
        /// The rule's id, as in a finding
        id: String,
    },
}

/// The exit code. The worst one counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Clean = 0,
    Findings = 1,
    Trouble = 2,
}

fn main() -> ExitCode {
    let outcome = match Cli::try_parse() {
        Ok(cli) => block_on(run(cli)),
        // It may quote a file's name, so it goes through `complain` too.
        Err(mistake) if mistake.use_stderr() => Err(mistake.into()),
        Err(help) => help.exit(),
    };
    let outcome = outcome.unwrap_or_else(|error| {
        complain(error);
        Outcome::Trouble
    });
    ExitCode::from(outcome as u8)
}

async fn run(Cli { action, config }: Cli) -> Result<Outcome, BoxError> {
    let config = match config {
        Some(path) => Config::load_existing(path)?,
        None => Config::default(),
    };
    // This lists the rules, and constructs none. Only `check` goes on to start them.
    let host = Host::builder().config(config).build()?;
    let mut outcome = Outcome::Clean;
    match action {
        Action::Rules => print(host.infos().iter().map(summary))?,
        Action::Explain { id } => print(explanation(&host.info(&id)?).lines())?,
        Action::Check { files } => {
            host.start().await?;
            outcome = check::files(&files, &host.all::<dyn Rule>())?;
        }
    }
    for problem in host.problems() {
        if problem.severity() == linkhost::Severity::Error {
            outcome = Outcome::Trouble;
        }
        complain(problem);
    }
    host.shutdown().await?;
    Ok(outcome)
}

fn summary(rule: &ExtensionInfo) -> String {
    let manifest = rule.manifest();
    let category = manifest.data::<Category>().copied().unwrap_or_default();
    let severity = manifest.data::<Severity>().copied().unwrap_or_default();
    let state = if rule.is_enabled() { "on" } else { "off" };
    format!("{:18} {state:4} {category:14} {severity:8} {}", rule.id(), manifest.name())
}

fn explanation(rule: &ExtensionInfo) -> String {
    let manifest = rule.manifest();
    let mut text = format!("{}\n\n{}", summary(rule), manifest.description().unwrap_or_default());
    text.extend(manifest.aliases().map(|alias| format!("\n\nIt used to be called {alias}.")));
    text
}

#[cfg(test)]
mod tests;
