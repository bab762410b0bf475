//! Runs the rules over files.

use crate::Outcome;
use crate::terminal::{complain, print};
use linkhost_sdk::Providers;
use linter_api::{Document, Report, Rule, Severity};
use std::path::{Path, PathBuf};
use std::{fs, io, thread};

/// Checks the files on several threads, and prints the findings in the order of `paths`.
pub(crate) fn files(paths: &[PathBuf], rules: &Providers<dyn Rule>) -> io::Result<Outcome> {
    let threads = thread::available_parallelism().map_or(1, usize::from);
    let results: Vec<_> = thread::scope(|scope| {
        let workers: Vec<_> = paths
            .chunks(paths.len().div_ceil(threads))
            .map(|share| scope.spawn(|| Vec::from_iter(share.iter().map(|path| file(path, rules)))))
            .collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("a rule panicked")).collect()
    });

    let mut outcome = Outcome::Clean;
    for (path, result) in paths.iter().zip(results) {
        match result {
            Ok(findings) if findings.is_empty() => {}
            Ok(findings) => {
                print(findings)?;
                outcome = outcome.max(Outcome::Findings);
            }
            Err(error) => {
                complain(format!("cannot read {path:?}: {error}"));
                outcome = Outcome::Trouble;
            }
        }
    }
    Ok(outcome)
}

/// A line for each finding, from the top of the file down.
fn file(path: &Path, rules: &Providers<dyn Rule>) -> io::Result<Vec<String>> {
    let text = read(path)?;
    let document = Document::parse(&text);
    let mut findings = Vec::new();
    for rule in rules {
        let mut report = Report::default();
        rule.check(&document, &mut report);
        findings.extend(report.findings.into_iter().map(|found| (found, rule.provided_by())));
    }
    findings.sort_by_key(|&((offset, _), _)| offset);
    let lines = findings.into_iter().map(|((offset, message), rule)| {
        let (line, column) = document.position(offset);
        let severity = rule.data::<Severity>().copied().unwrap_or_default();
        format!("{}:{line}:{column}: {severity}[{}] {message}", path.display(), rule.id())
    });
    Ok(lines.collect())
}

/// The file's text with plain line feeds, and no byte-order mark.
fn read(path: &Path) -> io::Result<String> {
    match String::from_utf8(fs::read(path)?) {
        // UTF-16 can pass for UTF-8, but for its zero bytes.
        Ok(text) if !text.contains('\0') => {
            Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
        }
        _ => Err(io::Error::other("it is not UTF-8 text; save it as UTF-8")),
    }
}
