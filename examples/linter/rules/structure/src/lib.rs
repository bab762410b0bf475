//! Rules for headings, links and images.

use linkhost::extension;
use linter_api::{Category, Document, Report, Rule, Severity};
use pulldown_cmark::Tag;
use std::collections::HashMap;

/// A heading is at most one level below the one before it.
///
/// Screen readers move through a page by its outline, where a skipped level sounds like a missing
/// section.
#[extension(
    id = "heading-increment",
    name = "Headings skip no level",
    aliases("header-increment"),
    capabilities(Rule),
    data = Category::Accessibility,
    data = Severity::Warning,
)]
#[derive(Default)]
struct HeadingIncrement;

impl Rule for HeadingIncrement {
    fn check(&self, document: &Document, report: &mut Report) {
        let mut previous = None;
        for heading in document.elements() {
            let Tag::Heading { level, .. } = *heading.tag else { continue };
            let Some(above) = previous.replace(level) else { continue };
            if level as u8 > above as u8 + 1 {
                report.add(heading.place.start, format!("{level} follows {above}"));
            }
        }
    }
}

/// No two headings have the same words.
///
/// A heading's anchor is made from its words, so a link that is meant for the second leads to the
/// first.
#[extension(
    id = "duplicate-heading",
    name = "Headings differ",
    capabilities(Rule),
    data = Category::Correctness,
    data = Severity::Warning,
)]
#[derive(Default)]
struct DuplicateHeading;

impl Rule for DuplicateHeading {
    fn check(&self, document: &Document, report: &mut Report) {
        let mut seen = HashMap::new();
        for heading in document.elements() {
            let Tag::Heading { .. } = heading.tag else { continue };
            let (words, start) = (heading.words(), heading.place.start);
            let first = *seen.entry(words.to_lowercase()).or_insert(start);
            if first != start {
                let (line, _) = document.position(first);
                report.add(start, format!("\"{words}\" is also the heading on line {line}"));
            }
        }
    }
}

/// A link has a destination.
///
/// `[text]()` and `[text](#)` are placeholders that someone meant to fill in.
#[extension(
    id = "empty-link",
    name = "Links lead somewhere",
    capabilities(Rule),
    data = Category::Correctness,
    data = Severity::Error,
)]
#[derive(Default)]
struct EmptyLink;

impl Rule for EmptyLink {
    fn check(&self, document: &Document, report: &mut Report) {
        for link in document.elements() {
            let Tag::Link { dest_url, .. } = link.tag else { continue };
            if matches!(&**dest_url, "" | "#") {
                report.add(link.place.start, format!("\"{}\" leads nowhere", link.words()));
            }
        }
    }
}

/// An image has a description: `![A bar chart of sales](sales.png)`.
///
/// It stands in for the image in a screen reader, and wherever the image does not load.
#[extension(
    id = "image-alt",
    name = "Images are described",
    capabilities(Rule),
    data = Category::Accessibility,
    data = Severity::Error,
)]
#[derive(Default)]
struct ImageAlt;

impl Rule for ImageAlt {
    fn check(&self, document: &Document, report: &mut Report) {
        for image in document.elements() {
            let Tag::Image { dest_url, .. } = image.tag else { continue };
            if image.words().trim().is_empty() {
                report.add(image.place.start, format!("\"{dest_url}\" has no description"));
            }
        }
    }
}
