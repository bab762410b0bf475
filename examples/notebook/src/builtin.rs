//! What the notebook can do with no other crate. It is an extension like the rest.

use linkhost::extension;
use linkhost::facet::Contribution;
use linkhost::tree::{Condition, Item};
use notebook_api::{
    Failure, Formatter, MENU, OutputFormat, STEPS, Session, Value, fenced, menu_item,
};

#[extension(
    id = "notebook.markdown",
    name = "Markdown output",
    description = "Shows any value as plain text, and writes the notebook as Markdown",
    capabilities(Formatter, OutputFormat),
    contributes = contributions,
    precedence = "lowest",
)]
#[derive(Default)]
struct Markdown;

fn contributions() -> [Contribution; 3] {
    let final_newline: fn(String) -> String =
        |text| if text.is_empty() || text.ends_with('\n') { text } else { text + "\n" };
    [
        MENU.add([menu_item("view", "View", None), menu_item("tools", "Tools", None)]),
        STEPS.add([Item::new("final-newline", move |_, _| final_newline)]),
        Condition::new(|session: &Session, _| session.has_document).define("has-document"),
    ]
}

impl Formatter for Markdown {
    fn format(&self, value: &Value, _: usize) -> Result<Option<String>, Failure> {
        let text = match value {
            Value::Text(text) => text.clone(),
            Value::Table(rows) => rows.iter().map(|row| row.join("\t") + "\n").collect(),
        };
        Ok(Some(if text.trim().is_empty() { String::new() } else { fenced("output", &text) }))
    }
}

impl OutputFormat for Markdown {
    fn name(&self) -> Result<String, Failure> {
        Ok("markdown".to_owned())
    }

    fn render(&self, markdown: &str, _: usize, _: Option<&str>) -> Result<String, Failure> {
        Ok(markdown.to_owned())
    }
}
