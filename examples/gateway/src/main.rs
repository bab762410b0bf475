//! An HTTP service whose plugins are chosen in a file. Only `Cargo.toml` names their crates.

mod daemon;
mod orders;
mod output;
mod routes;

use linkhost::BoxError;
use std::process::ExitCode;

linkhost::link_extensions!();

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::say_failure("failed", error);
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
