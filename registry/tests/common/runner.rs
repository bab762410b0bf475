//! Starts a test binary again.

use std::path::Path;
use std::process::Command;

/// The command that starts a binary, in the emulator if this is in one.
pub(crate) fn runner_of(binary: &Path) -> Command {
    let runner = std::env::var("LINKHOST_TEST_RUNNER").unwrap_or_default();
    let mut words = runner.split_whitespace().map(Path::new).chain([binary]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command
}
