//! Runs the rules over files.

use crate::Outcome;
use crate::terminal::{complain, print};
use linkhost::Providers;
use linter_api::{Rule, findings};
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

fn file(path: &Path, rules: &Providers<dyn Rule>) -> io::Result<Vec<String>> {
    let text = String::from_utf8(fs::read(path)?)
        .map_err(|_| io::Error::other("it is not UTF-8 text; save it as UTF-8"))?;
    // UTF-16 can pass for UTF-8, but for its zero bytes.
    if text.contains('\0') {
        return Err(io::Error::other(
            "it has a NUL character; remove that, or if the file is UTF-16, save it as UTF-8",
        ));
    }
    let findings = findings(&text, rules).into_iter();
    Ok(findings.map(|finding| format!("{}:{finding}", path.display())).collect())
}
