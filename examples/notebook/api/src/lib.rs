//! What the notebook's extensions implement and add to.
//!
//! The capabilities are `remote`, so that `--isolate` can move any extension to a worker.

use linkhost::facet::Facet;
use linkhost::tree::{Item, Path};
use linkhost::{BoxError, Problem, capability};
use serde::{Deserialize, Serialize};

/// Runs cells. Each cell is a resource tagged `cell.<language>`, so a kernel `binds` on that.
#[capability(remote)]
pub trait Kernel {
    /// Runs one cell's code.
    fn run(&self, code: &str) -> Result<Value, Failure>;
}

/// Shows values. The first formatter, by precedence, that accepts a value wins.
#[capability(remote)]
pub trait Formatter {
    /// The value as Markdown, or `None` to leave it to the next formatter.
    fn format(&self, value: &Value, width: usize) -> Result<Option<String>, Failure>;
}

/// Writes the finished document.
#[capability(remote)]
pub trait OutputFormat {
    /// What `--format` calls it.
    fn name(&self) -> Result<String, Failure>;
    /// Converts the document from Markdown. `theme` is the id of the chosen theme's extension.
    fn render(&self, markdown: &str, width: usize, theme: Option<&str>) -> Result<String, Failure>;
}

/// Styles the output formats that can be styled.
#[capability(remote)]
pub trait Theme {
    /// What `--theme` calls it.
    fn name(&self) -> Result<String, Failure>;
    /// Its style sheet.
    fn css(&self) -> Result<String, Failure>;
}

/// The width of the output, in characters.
pub static WIDTH: Facet<usize, usize> = Facet::new("width", || 80, |widths| *widths.first());

/// The name of the chosen theme.
pub static THEME: Facet<String, Option<String>> =
    Facet::new("theme", || None, |names| Some(names.first().clone()));

/// What `notebook menu` prints.
pub const MENU: Path<MenuEntry, Session> = Path::new("/notebook/menu");

/// The steps that rewrite a document's Markdown after its cells have run, in order.
pub const STEPS: Path<fn(String) -> String, Session> = Path::new("/notebook/steps");

/// What a cell gives.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    /// Plain text.
    Text(String),
    /// Rows of equal length. The first is the header.
    Table(Vec<Vec<String>>),
}

/// Why an extension could not do its work, in words for the reader.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure(pub String);

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self(format!("{}: {}", problem.extension().unwrap_or("notebook"), problem.message()))
    }
}

impl From<Failure> for BoxError {
    fn from(Failure(message): Failure) -> Self {
        message.into()
    }
}

/// What menu items and steps know of the moment.
#[derive(Debug)]
pub struct Session {
    /// Whether a notebook file was named.
    pub has_document: bool,
}

/// One line of the menu.
#[derive(Debug)]
pub struct MenuEntry {
    /// What people see.
    pub label: &'static str,
    /// The id to give `notebook command`. A submenu has none.
    pub command: Option<&'static str>,
    /// Whether it can be used now.
    pub enabled: bool,
    /// The entries of a submenu.
    pub children: Vec<MenuEntry>,
}

/// A kind of menu item: one that runs a command or, without one, holds other items.
#[track_caller]
pub fn menu_item(
    id: &str,
    label: &'static str,
    command: Option<&'static str>,
) -> Item<MenuEntry, Session> {
    Item::new(id, move |_, parts| MenuEntry {
        label,
        command,
        enabled: parts.is_enabled(),
        children: parts.children,
    })
}

/// Text as inline Markdown that means just that text.
pub fn escape(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '&' | '|' | '~' => format!("\\{c}"),
        '\n' => " ".to_owned(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

/// Text as a Markdown code block, whose fence nothing in the text can close.
pub fn fenced(label: &str, text: &str) -> String {
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{label}\n{}\n{fence}\n", text.trim_end())
}
