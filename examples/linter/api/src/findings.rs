//! Runs rules over a text.

use crate::{Document, Report, Rule, Severity};
use linkhost::Providers;

/// A line for each finding, from the top down, such as `7:1: warning[heading-increment] h4 follows h2`.
pub fn findings(text: &str, rules: &Providers<dyn Rule>) -> Vec<String> {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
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
        format!("{line}:{column}: {severity}[{}] {message}", rule.id())
    });
    lines.collect()
}
