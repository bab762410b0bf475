//! Fills in a table of contents.

use linkhost_sdk::facet::Contribution;
use linkhost_sdk::tree::{Condition, Item, Otherwise};
use linkhost_sdk::{BoxError, Context, extension};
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
        Ok(headings(&std::fs::read_to_string(
            file.ok_or("name a notebook file after the command")?,
        )?))
    }
}

fn fill_in(mut markdown: String) -> String {
    let mut paragraphs = Parser::new(&markdown)
        .into_offset_iter()
        .filter(|(event, _)| *event == Event::Start(Tag::Paragraph));
    if let Some((_, marker)) =
        paragraphs.find(|(_, range)| markdown[range.clone()].trim() == "[contents]")
    {
        let list = headings(&markdown[marker.end..]);
        markdown.replace_range(marker, &list);
    }
    markdown
}

fn headings(markdown: &str) -> String {
    let (mut list, mut open_levels, mut in_heading) = (String::new(), Vec::new(), false);
    for event in Parser::new(markdown) {
        match event {
            Event::Start(Tag::Heading { level, .. }) => {
                open_levels.retain(|&open| open < level);
                list += &format!("{}- ", "  ".repeat(open_levels.len()));
                open_levels.push(level);
                in_heading = true;
            }
            Event::Text(text) | Event::Code(text) if in_heading => list += &escape(&text),
            Event::End(TagEnd::Heading(_)) => {
                list.push('\n');
                in_heading = false;
            }
            _ => {}
        }
    }
    list
}
