//! Tables and colours. All text passes through here, and so cannot control the terminal.

use crate::extension::Status;
use clap::builder::styling::{AnsiColor, Style};
use linkhost_sdk::__private::Plain;
use serde_json::Value;

/// One report in both its forms.
pub(super) struct Report {
    pub(super) text: String,
    pub(super) json: Value,
}

pub(super) struct Cell {
    text: String,
    style: Style,
}

pub(super) fn plain(text: impl AsRef<str>) -> Cell {
    Cell { text: Plain(text.as_ref()).to_string(), style: Style::new() }
}

pub(super) fn bold(text: impl AsRef<str>) -> Cell {
    Cell { style: Style::new().bold(), ..plain(text) }
}

pub(super) fn coloured(status: Status) -> Cell {
    let colour = match status {
        Status::Running => AnsiColor::Green,
        Status::Dormant | Status::Starting => AnsiColor::Cyan,
        Status::Blocked | Status::Failed | Status::Invalid => AnsiColor::Red,
        _ => AnsiColor::Yellow,
    };
    Cell { text: status.to_string(), style: colour.on_default() }
}

/// Lines of cells, with their columns lined up.
pub(super) fn table<const N: usize>(rows: impl IntoIterator<Item = [Cell; N]>) -> String {
    let rows = Vec::from_iter(rows);
    let width = |cell: &Cell| cell.text.chars().count();
    let widths: [_; N] =
        std::array::from_fn(|column| rows.iter().map(|row| width(&row[column])).max().unwrap_or(0));
    let line = |row: &[Cell; N]| {
        let padded = |(cell @ Cell { text, style }, room): (&Cell, usize)| {
            format!("{style}{text}{style:#}{}", " ".repeat(room + 2 - width(cell)))
        };
        row.iter().zip(widths).map(padded).collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
