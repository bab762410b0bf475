//! The subcommands, and what each needs: a running host, or only the configuration file.

use super::layout::Report;
use super::{flags, graph, reports};
use crate::config::Config;
use crate::extension::discover;
use crate::host::HostBuilder;
use crate::plan::Roster;
use linkhost_sdk::{Code, Problem, Problems, Severity};
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

/// Inspect, enable and disable extensions
#[derive(Debug, Clone, clap::Args)]
pub struct ExtensionsCommand {
    #[command(flatten)]
    json: flags::Json,
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, Clone, clap::Subcommand)]
enum Action {
    #[command(flatten)]
    Inspect(Inspection),
    /// Switch an extension on in the configuration file
    Enable(Target),
    /// Switch an extension off in the configuration file, without running any
    Disable(Target),
    /// Start every extension and list every problem; the exit code is 1 if there is an error
    Check,
    /// Print a JSON Schema for the configuration file, without running any extension
    #[cfg(feature = "schema")]
    Schema,
}

#[derive(Debug, Clone, clap::Subcommand)]
enum Inspection {
    /// List every extension
    List,
    /// Show all about one extension
    Show(Target),
    /// Say why an extension is, or is not, running
    Why(Target),
    /// List each capability and its providers, in order
    Capabilities,
    /// Draw the dependencies
    Graph(flags::Format),
}

#[derive(Debug, Clone, clap::Args)]
#[group(skip)]
struct Target {
    /// The extension's id
    #[arg(id = flags::ID, value_name = "ID")]
    id: String,
}

impl ExtensionsCommand {
    /// Runs the subcommand, and prints its report.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # use {clap::Parser, std::process::ExitCode};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let builder = Host::builder().only::<dyn Rule>();
    /// #[derive(Parser)]
    /// enum Cli {
    ///     Extensions(linkhost::cli::ExtensionsCommand),
    /// }
    ///
    /// let Cli::Extensions(command) = Cli::parse_from(["app", "extensions", "why", "short"]);
    /// assert_eq!(command.run(builder, None).await, ExitCode::SUCCESS);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// `builder` is the application's own, not yet started. `config_file` is loaded into it, and is
    /// the file that `enable` and `disable` edit. Those two run no extension's code.
    ///
    /// Nor does `schema` construct any. The others start a host, as the application would. `check`
    /// also starts each dormant extension, warns of each that is disabled or refused, and exits
    /// with 1 on an error.
    pub async fn run(self, builder: HostBuilder, config_file: Option<&Path>) -> ExitCode {
        let is_overview = matches!(self.action, Action::Check | Action::Inspect(Inspection::List));
        let forgotten = builder.setup.rules.search.forgotten_call().filter(|_| is_overview);
        let mut notes = Vec::from_iter(forgotten.map(str::to_owned));
        let outcome = match self.action {
            Action::Inspect(inspection) => {
                inspect(inspection, builder, config_file).await.map(|report| (report, true))
            }
            Action::Enable(Target { id }) => {
                switch(builder, config_file, &id, true).map(|report| (report, true))
            }
            Action::Disable(Target { id }) => {
                switch(builder, config_file, &id, false).map(|report| (report, true))
            }
            #[cfg(feature = "schema")]
            Action::Schema => schema(builder, config_file).map(|report| (report, true)),
            Action::Check => {
                let problems = check(builder, config_file, &mut notes)
                    .await
                    .unwrap_or_else(|problems| problems);
                Ok((
                    reports::problems(&problems),
                    problems.iter().all(|problem| problem.severity() != Severity::Error),
                ))
            }
        };
        let note = reports::as_notes(&notes);
        let printed = outcome.map_err(|problems| problems.to_string()).and_then(
            |(Report { text, json }, succeeded)| {
                let output = match self.json.0 {
                    true => {
                        write!(std::io::stderr(), "{note}").ok();
                        format!("{json:#}\n")
                    }
                    false => note + &text,
                };
                // This stream drops colours under `NO_COLOR`, and when it is no terminal.
                match anstream::stdout().write_all(output.as_bytes()) {
                    Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                        Err(format!("cannot print the report: {error}"))
                    }
                    _ => Ok(succeeded),
                }
            },
        );
        match printed.inspect_err(|error| drop(writeln!(std::io::stderr(), "{error}"))) {
            Ok(true) => ExitCode::SUCCESS,
            Ok(false) | Err(_) => ExitCode::FAILURE,
        }
    }
}

fn configured(builder: HostBuilder, config_file: Option<&Path>) -> Result<HostBuilder, Problems> {
    Ok(match config_file {
        Some(path) => builder.config(Config::load(path)?),
        None => builder,
    })
}

async fn inspect(
    inspection: Inspection,
    mut builder: HostBuilder,
    config_file: Option<&Path>,
) -> Result<Report, Problems> {
    // A start that would fail is just what someone wants to look into.
    builder.setup.expectations = Default::default();
    let host = configured(builder, config_file)?.start().await?;
    let report = match inspection {
        Inspection::List => Ok(reports::list(&host)),
        Inspection::Show(Target { id }) => reports::show(&host, &id),
        Inspection::Why(Target { id }) => reports::why(&host, &id),
        Inspection::Capabilities => Ok(reports::capabilities(&host)),
        Inspection::Graph(flags::Format(format)) => Ok(graph::draw(&host.infos(), format)),
    };
    if let Err(problems) = host.shutdown().await {
        writeln!(std::io::stderr(), "{problems}").ok();
    }
    Ok(report?)
}

async fn check(
    builder: HostBuilder,
    config_file: Option<&Path>,
    notes: &mut Vec<String>,
) -> Result<Problems, Problems> {
    let absent = config_file.filter(|path| !path.exists()).map(|path| {
        let problem = Problem::new(
            Code::InvalidConfig,
            "the configuration file does not exist, so only the defaults were checked",
        );
        problem.at(path.display()).warning()
    });
    let host = configured(builder, config_file)?.start().await?;
    let roster = host.driver.listing().roster;
    notes.extend(reports::near_misses(&roster, roster.iter().map(|one| &one.manifest)));
    Ok(absent.into_iter().chain(host.check().await).collect())
}

#[cfg(feature = "schema")]
fn schema(mut builder: HostBuilder, config_file: Option<&Path>) -> Result<Report, Problems> {
    builder.setup.expectations = Default::default();
    let json = configured(builder, config_file)?.build()?.config_schema();
    Ok(Report { text: format!("{json:#}\n"), json })
}

fn switch(
    builder: HostBuilder,
    config_file: Option<&Path>,
    id: &str,
    enabled: bool,
) -> Result<Report, Problems> {
    let path = config_file.ok_or_else(|| {
        Problem::new(Code::InvalidConfig, "there is no configuration file to edit")
            .with_fix("name one; `--help` shows how")
    })?;
    let (admitted, rejected, _) = discover(builder.sources, builder.setup.rules.search);
    let roster = Roster::new(admitted, rejected.into(), builder.setup.rules.search);
    let mut config = Config::load(path)?;
    roster.teach_names(&mut config);
    let instance = roster.instance_for(&config, &linkhost_rules::id::folded(id));
    let id = instance.as_ref().map_or_else(
        || roster.require(id, &mut Default::default()).map(|at| roster[at].id()),
        |one| Ok(one.id()),
    )?;
    config.set_enabled(id, enabled);
    config.save(path)?;
    Ok(reports::switched(id, enabled, path))
}
