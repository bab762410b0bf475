//! Turns the command line's options into a host.

use linkhost::{Config, ConsentRequest, Event, Host, HostBuilder, Precedence, Problems};
use notebook_api::{THEME, WIDTH};
use std::io::{IsTerminal, stdin};
use std::path::PathBuf;

/// Every other crate's extensions need the user's consent.
const TRUSTED: [&str; 6] = [
    "notebook",
    "notebook-calc",
    "notebook-contents",
    "notebook-csv",
    "notebook-html",
    "notebook-themes",
];

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A TOML file of enabled states, settings and approvals
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// Approve every extension, for this run only
    #[arg(long, global = true)]
    yes: bool,
    /// Report on standard error when extensions start and stop
    #[arg(long, global = true)]
    trace: bool,
    /// Run this extension in a worker process; may be repeated
    #[arg(long, global = true, value_name = "ID")]
    isolate: Vec<String>,
    /// The width of tables and pages, in characters
    #[arg(long, global = true)]
    width: Option<u16>,
    /// The theme of HTML output, such as light or dark
    #[arg(long, global = true)]
    theme: Option<String>,
}

impl Options {
    pub(crate) fn builder(&self) -> HostBuilder {
        let yes = self.yes;
        let choices = self
            .width
            .map(|width| WIDTH.of(width.into()))
            .into_iter()
            .chain(self.theme.clone().map(|name| THEME.of(name)));
        let mut builder = Host::builder().trust(TRUSTED).ask_consent(move |requests| async move {
            requests.into_iter().filter(|request| yes || ask(request)).collect()
        });
        for id in &self.isolate {
            builder = builder.isolate(id);
        }
        for choice in choices {
            builder = builder.contribute(choice.with_precedence(Precedence::Highest));
        }
        if self.trace { builder.subscribe(trace) } else { builder }
    }

    pub(crate) fn load_config(&self) -> Result<Config, Problems> {
        let Some(path) = &self.config else { return Ok(Config::default()) };
        if !path.exists() {
            eprintln!("note: {path:?} does not exist yet, so the defaults apply");
        }
        Config::load(path)
    }

    /// Remembers what was approved at a prompt.
    pub(crate) fn save_approvals(&self, host: &Host, loaded: &Config) -> Result<(), Problems> {
        match &self.config {
            Some(path) if !self.yes && host.config() != *loaded => host.config().save(path),
            _ => Ok(()),
        }
    }
}

fn ask(request: &ConsentRequest) -> bool {
    if !stdin().is_terminal() {
        eprintln!("{} needs approval: run on a terminal, or pass --yes", request.crate_name());
        return false;
    }
    for extension in request.extensions() {
        eprintln!("{}: {}", extension.id(), extension.description().unwrap_or(extension.name()));
    }
    eprint!("Let {} run? [y/N] ", request.crate_name());
    let mut answer = String::new();
    stdin().read_line(&mut answer).is_ok() && matches!(&*answer.trim().to_lowercase(), "y" | "yes")
}

fn trace(event: &Event) {
    match event {
        Event::Loaded { id, .. } => eprintln!("started {id}"),
        Event::Unloaded { id, .. } => eprintln!("stopped {id}"),
        _ => {}
    }
}
