//! Fills in a table of contents.

use linkhost::facet::Contribution;
use linkhost::tree::{Condition, Item, Otherwise};
use linkhost::{BoxError, Context, extension};
use notebook_api::{MENU, STEPS, escape, menu_item};
use pulldown_cmark::{Event, Parser, Tag, TagEnd};

/// Its step is a contribution and needs no instance, so it starts only for its command.
#[extension(
    id = "notebook.contents",
    name = "Table of contents",
    description = "Replaces a `[contents]` paragraph with the headings that follow it",
    command(id = "notebook.contents.outline", title = "Show the outline", run = Self::outline),
    contributes = contributions,
)]
#[derive(Debug, Default)]
pub struct Contents;

fn contributions() -> [Contribution; 2] {
    let outline = menu_item("outline", "Show the outline", Some("notebook.contents.outline"));
    [
        STEPS
            .add([Item::new("contents", |_, _| fill_in as fn(String) -> String)
                .before("final-newline")]),
        MENU.under("view")
            .add([outline.when_or(Condition::named("has-document"), Otherwise::Disable)]),
    ]
}

impl Contents {
    async fn outline(&self, _: &Context, file: Option<String>) -> Result<String, BoxError> {
        let text = std::fs::read_to_string(file.ok_or("name a notebook file after the command")?)?;
        Ok(headings(text.trim_start_matches('\u{feff}')).join("\n"))
    }
}

fn fill_in(mut markdown: String) -> String {
    let mut paragraphs = Parser::new(&markdown)
        .into_offset_iter()
        .filter(|(event, _)| *event == Event::Start(Tag::Paragraph));
    if let Some((_, marker)) =
        paragraphs.find(|(_, range)| markdown[range.clone()].trim() == "[contents]")
    {
        // Inside a quotation or a list item, each line needs the marker's margin.
        let margin = markdown[..marker.start].rsplit('\n').next().unwrap_or_default();
        let line_break = format!("\n{}", margin.replace(|c| c != '>' && c != '\t', " "));
        let list = headings(&markdown[marker.end..]).join(&line_break) + "\n";
        markdown.replace_range(marker, &list);
    }
    markdown
}

/// The lines of a nested list.
fn headings(markdown: &str) -> Vec<String> {
    let (mut lines, mut open_levels, mut title) = (Vec::new(), Vec::new(), String::new());
    for event in Parser::new(markdown) {
        match event {
            Event::Start(Tag::Heading { .. }) => title.clear(),
            Event::Text(text) | Event::Code(text) => title += &text,
            Event::SoftBreak | Event::HardBreak => title.push(' '),
            Event::End(TagEnd::Heading(level)) => {
                open_levels.retain(|&open| open < level);
                lines.push(format!("{}- {}", "  ".repeat(open_levels.len()), paragraph(&title)));
                open_levels.push(level);
            }
            _ => {}
        }
    }
    lines
}

/// Text that starts no list, quotation or heading of its own, as `1. Intro` would.
fn paragraph(text: &str) -> String {
    let mut text = escape(text.trim());
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    if rest.starts_with(['.', ')', '#', '>', '-', '+']) {
        text.insert(text.len() - rest.len(), '\\');
    }
    text
}
