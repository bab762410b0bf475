//! Rules for how the source is written.

use linkhost::extension;
use linter_api::{Category, Document, Report, Rule, Severity};
use pulldown_cmark::{CodeBlockKind, Event, Tag};
use std::sync::Arc;

/// A line has at most `max` characters: 100, unless its settings say otherwise.
///
/// What cannot be wrapped may be longer: code, tables, and a last word such as a URL.
#[extension(
    id = "line-length",
    name = "Lines are short",
    capabilities(Rule),
    data = Category::Style,
    data = Severity::Warning,
    settings = Limit,
    constructor = |cx| cx.settings().map(Self),
)]
struct LineLength(Arc<Limit>);

#[derive(serde::Deserialize)]
#[serde(default)]
struct Limit {
    max: usize,
}

impl Default for Limit {
    fn default() -> Self {
        Self { max: 100 }
    }
}

impl Rule for LineLength {
    fn check(&self, document: &Document, report: &mut Report) {
        let Limit { max } = *self.0;
        let exempt: Vec<_> = document
            .elements()
            .filter(|block| matches!(block.tag, Tag::CodeBlock(_) | Tag::Table(_)))
            .collect();
        for &(start, line) in document.lines() {
            let Some((excess, _)) = line.char_indices().nth(max) else { continue };
            let can_wrap = line[excess..].trim_end().contains(' ');
            if can_wrap && !exempt.iter().any(|block| block.place.contains(&(start + excess))) {
                let length = line.chars().count();
                report.add(start + excess, format!("{length} characters, over the limit of {max}"));
            }
        }
    }
}

/// A line does not end with spaces or tabs.
///
/// Nobody sees them, and two spaces are a line break. Where you want one, write a backslash.
#[extension(
    id = "trailing-space",
    name = "Lines end cleanly",
    capabilities(Rule),
    data = Category::Style,
    data = Severity::Warning,
)]
#[derive(Default)]
struct TrailingSpace;

impl Rule for TrailingSpace {
    fn check(&self, document: &Document, report: &mut Report) {
        for &(start, line) in document.lines() {
            let end = line.trim_end_matches([' ', '\t']).len();
            if end < line.len() {
                report.add(start + end, "white space ends the line");
            }
        }
    }
}

/// A fenced code block names its language.
///
/// Highlighting depends on it. Write `text` for a block that has none.
#[extension(
    id = "fence-language",
    name = "Code names its language",
    capabilities(Rule),
    data = Category::Style,
    data = Severity::Warning,
)]
#[derive(Default)]
struct FenceLanguage;

impl Rule for FenceLanguage {
    fn check(&self, document: &Document, report: &mut Report) {
        for block in document.elements() {
            let Tag::CodeBlock(CodeBlockKind::Fenced(language)) = block.tag else { continue };
            if language.is_empty() {
                report.add(block.place.start, "the code block names no language");
            }
        }
    }
}

/// There is no HTML, other than comments.
///
/// Switch this on for pages that are shown where HTML is stripped.
#[extension(
    id = "no-html",
    name = "Markdown only",
    capabilities(Rule),
    data = Category::Style,
    data = Severity::Warning,
    enabled = false,
)]
#[derive(Default)]
struct NoHtml;

impl Rule for NoHtml {
    fn check(&self, document: &Document, report: &mut Report) {
        for (event, place) in document.events() {
            let (Event::Start(Tag::HtmlBlock) | Event::InlineHtml(_)) = event else { continue };
            let html = document.text()[place.clone()].trim_start();
            if !html.starts_with("<!--") && !html.starts_with("</") {
                report.add(place.start, "HTML in place of Markdown");
            }
        }
    }
}
