//! Messages. All pass through `say`, so that no file or argument can control the terminal.

use convert_api::{Error, Report};
use std::io::{self, Write};
use std::path::Path;
use std::process::{self, ExitCode};

pub(crate) fn show(file: &Path, report: &Report) {
    for (label, remarks) in [("warning", &report.warnings), ("loss", &report.losses)] {
        for remark in remarks {
            say(&format!("{label}: {}: {remark}", file.display()));
        }
    }
}

pub(crate) fn finish(result: Result<(), Error>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    say(&format!("error: {}", error.message));
    if let Some(fix) = error.fix {
        say(&format!("  fix: {fix}"));
    }
    ExitCode::FAILURE
}

pub(crate) fn exit_with_usage(error: &clap::Error) -> ! {
    if !error.use_stderr() {
        error.exit();
    }
    error.to_string().lines().for_each(say);
    process::exit(error.exit_code())
}

fn say(line: &str) {
    let mut safe = String::new();
    for character in line.chars() {
        let turns_text = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || turns_text {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    // If standard error is closed, there is nowhere to say so.
    let _ = writeln!(io::stderr(), "{safe}");
}
