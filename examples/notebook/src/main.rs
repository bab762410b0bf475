//! Runs the fenced cells of a Markdown file. Every language and format is an extension, and the
//! only place that names them is `Cargo.toml`.

mod builtin;
mod document;
mod run;
mod setup;

use clap::Parser;
use linkhost::BoxError;
use linkhost::{Host, Severity, block_on, cli::ExtensionsCommand};
use notebook_api::{MENU, MenuEntry, Session};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

linkhost::link_extensions!();

/// Runs the fenced cells of a Markdown file, and prints it with their results.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    options: setup::Options,
}

#[derive(clap::Subcommand)]
enum Action {
    #[command(flatten)]
    Work(Work),
    Extensions(ExtensionsCommand),
}

#[derive(clap::Subcommand)]
enum Work {
    /// Run a notebook
    Run {
        /// A Markdown file
        file: PathBuf,
        /// The output format, such as markdown or html
        #[arg(long, default_value = "markdown")]
        format: String,
    },
    /// Print the menu
    Menu {
        /// The notebook that the menu is for
        file: Option<PathBuf>,
    },
    /// Run a command from the menu
    Command {
        /// The command's id
        id: String,
        /// Its argument, if it takes one
        argument: Option<String>,
    },
}

fn main() -> ExitCode {
    linkhost::isolation::init();
    block_on(notebook(Cli::parse())).unwrap_or_else(|error| {
        eprintln!("{}", printable(&error.to_string()));
        ExitCode::FAILURE
    })
}

async fn notebook(Cli { action, options }: Cli) -> Result<ExitCode, BoxError> {
    let work = match action {
        Action::Extensions(command) => {
            return Ok(command.run(options.builder(), options.config.as_deref()).await);
        }
        Action::Work(work) => work,
    };
    let config = options.load_config()?;
    let host = options.builder().config(config.clone()).start().await?;
    let outcome = perform(&host, work).await;
    options.save_approvals(&host, &config)?;
    let problems = host.problems();
    problems.iter().for_each(|problem| eprintln!("{problem}"));
    host.shutdown().await?;
    let succeeded =
        outcome? && problems.iter().all(|problem| problem.severity() != Severity::Error);
    Ok(if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Gives whether every cell succeeded.
async fn perform(host: &Host, work: Work) -> Result<bool, BoxError> {
    let (output, succeeded) = match work {
        Work::Run { file, format } => run::run(host, &file, &format).await?,
        Work::Menu { file } => {
            let has_document = file.as_deref().map(document::read).transpose()?.is_some();
            let menu = MENU.build(&host.state(), &Session { has_document });
            (menu_lines(&menu.items, ""), true)
        }
        Work::Command { id, argument } => {
            (host.run_command::<String>(&id, argument).await?.trim_end().to_owned() + "\n", true)
        }
    };
    match std::io::stdout().write_all(printable(&output).as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(succeeded),
    }
}

fn menu_lines(entries: &[MenuEntry], indent: &str) -> String {
    let lines = |MenuEntry { label, command, enabled, children }: &MenuEntry| {
        let line = format!(
            "{indent}{label:28}{}{}",
            command.unwrap_or(""),
            if *enabled { "" } else { " (disabled)" }
        );
        format!("{}\n{}", line.trim_end(), menu_lines(children, &format!("{indent}  ")))
    };
    entries.iter().map(lines).collect()
}

/// Keeps a notebook's text from controlling the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

#[test]
fn every_linked_extension_is_valid_and_loads() {
    block_on(linkhost::testing::check_all(Host::builder())).unwrap();
}
