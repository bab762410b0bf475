//! Runs `sh` cells.

use linkhost::extension;
use notebook_api::{Failure, Kernel, Value};
use std::process::Command;

/// Hands each cell to a fresh `sh`. The notebook asks before it lets this run.
#[extension(
    id = "notebook.shell",
    name = "Shell",
    description = "Runs `sh` cells with all of your rights",
    capabilities(Kernel),
    binds = "cell.sh"
)]
#[derive(Debug, Default)]
pub struct Shell;

impl Kernel for Shell {
    fn run(&self, code: &str) -> Result<Value, Failure> {
        let output = Command::new("sh").args(["-c", "--", code]).output();
        let output = output.map_err(|error| Failure(format!("cannot run sh: {error}")))?;
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        if output.status.success() {
            Ok(Value::Text(text))
        } else {
            Err(Failure(format!("{text}{}", output.status)))
        }
    }
}
