//! What the operator reads.

use linkhost::{BoxError, Problem, Problems};
use std::io::Write;

/// Only the first line begins at the margin, so no text in a message can pass for another message.
pub(crate) fn say(message: impl AsRef<str>) {
    let plain = |line: &str| line.trim().replace(char::is_control, "\u{fffd}");
    let lines = Vec::from_iter(message.as_ref().lines().map(plain).filter(|line| !line.is_empty()));
    // A closed terminal is no reason to stop serving.
    let _ = writeln!(std::io::stderr(), "{}", lines.join("\n  "));
}

/// Says each problem, and then the outcome.
pub(crate) fn say_failure(outcome: &str, error: BoxError) {
    match error.downcast::<Problems>() {
        Ok(problems) => {
            problems.iter().for_each(|problem| say(without_repeats(problem, &problems)))
        }
        Err(other) => say(format!("error: {other}")),
    }
    say(outcome);
}

/// A problem whose cause is listed too is said without it.
fn without_repeats(problem: &Problem, all: &Problems) -> String {
    let is_listed = |cause: &Problem| {
        all.iter().any(|it| (it.extension(), it.message()) == (cause.extension(), cause.message()))
    };
    match problem.extension() {
        _ if !problem.causes().any(is_listed) => problem.to_string(),
        Some(id) => format!("error: `{id}` {}", problem.message()),
        None => format!("error: {}", problem.message()),
    }
}
