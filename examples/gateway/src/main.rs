//! An HTTP service whose plugins are chosen in a file. Only `Cargo.toml` names their crates.

mod daemon;
mod orders;
mod routes;

use linkhost_sdk::BoxError;
use std::io::Write;
use std::process::ExitCode;

linkhost_registry::link_extensions!();

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say(format!("failed: {error}"));
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), BoxError> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [path] = &arguments[..] else { return Err("give one argument, the YAML file".into()) };
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(daemon::run(path.as_ref()));
    // A load that was given up may have left a thread in `open`, and a drop would wait for it.
    runtime.shutdown_background();
    outcome
}

/// Prints one line, whatever the message holds.
fn say(message: impl AsRef<str>) {
    let lines: Vec<_> = message.as_ref().lines().map(str::trim).collect();
    let line = lines.join("; ").replace(char::is_control, "\u{fffd}");
    // A closed terminal is no reason to stop serving.
    let _ = writeln!(std::io::stderr(), "{line}");
}
