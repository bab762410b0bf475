//! Reads rows as tables, with the header's names for keys.

use crate::column;
use crate::rows::{self, Row};
use convert_api::*;
use std::collections::HashSet;

/// Rows under a header, split by commas, semicolons, tabs or bars
#[extension(id = "csv", capabilities(Reader), keys("csv", "tsv"))]
fn csv(input: Input<'_>, report: &mut Report) -> Result<Value, Error> {
    let (delimiter, mut rows) = rows::split(input)?;
    if rows.first().is_some_and(|header| header.cells.iter().any(|name| name != name.trim())) {
        report.warn(rows[0].line, "the header is padded, so spaces around all cells are dropped");
        rows.iter_mut().for_each(|row| row.cells.trim());
    }
    let Some((header, rows)) = rows.split_first() else {
        return Err(Error::new("there is no header", "name the columns in the first row"));
    };
    check_shape(header, rows, report)?;
    if header.cells.len() == 1 && input.with_lf().trim().contains("\n\n") {
        report.warn(header.line, "there is one column, and its blank lines are not read as rows");
    }

    let mut tables = vec![Table::new(); rows.len()];
    let width = rows.iter().map(Row::width).fold(header.width(), usize::max);
    for (index, name) in names(header, width, report).into_iter().enumerate() {
        for (table, value) in tables.iter_mut().zip(values(rows, index, delimiter, report)) {
            table.insert(name.clone(), value);
        }
    }
    Ok(Value::List(tables.into_iter().map(Value::Table).collect()))
}

fn check_shape(header: &Row<'_>, rows: &[Row<'_>], report: &mut Report) -> Result<(), Error> {
    if header.width() == 1 && 2 * rows.iter().filter(|row| row.width() > 1).count() > rows.len() {
        let fix =
            "delete any title above the header, name every column, or choose another --delimiter";
        return Err(Error::new("the first row has one name, but the rows have more cells", fix)
            .at(header.line));
    }
    if rows.is_empty() {
        report.lose(header.line, "there are no rows, so the names of the columns are dropped");
    }
    if header.cells.iter().any(|name| column::number(name).is_some()) {
        report.warn(header.line, "this row has a number in it, but is read as the header");
    }
    for row in rows {
        if row.cells.len() < header.width() {
            report.lose(row.line, "a row is shorter than the header, so empty cells are added");
        } else if row.width() > header.cells.len() {
            report.lose(row.line, "a row is longer than the header, so columns are added");
        } else if row.cells == header.cells {
            report.warn(row.line, "this row repeats the header, but is read as data");
        }
    }
    if let Some(row) = rows.last().filter(|row| row.cells[0].eq_ignore_ascii_case("total")) {
        report.warn(row.line, "this row looks like a total, but is read as data");
    }
    Ok(())
}

/// A different name for each column.
fn names(header: &Row<'_>, width: usize, report: &mut Report) -> Vec<String> {
    let given: HashSet<&str> = header.cells.iter().collect();
    let mut seen = HashSet::new();
    let name = |index| {
        let stem = match header.cells.get(index) {
            None => "column",
            Some("") => {
                report.lose(header.line, "a column has no name, so it gets one such as `column_3`");
                "column"
            }
            Some(name) if seen.insert(name) => return name.to_owned(),
            Some(name) => {
                report.lose(header.line, "a name is repeated, so its column's number is added");
                name
            }
        };
        let mut name = format!("{stem}_{}", index + 1);
        while given.contains(name.as_str()) {
            name.push('_');
        }
        name
    };
    (0..width).map(name).collect()
}

fn values(rows: &[Row<'_>], index: usize, delimiter: u8, report: &mut Report) -> Vec<Value> {
    let cells = Vec::from_iter(rows.iter().map(|row| row.cells.get(index).unwrap_or_default()));
    let mut warn = |row: usize, what| {
        report.warn(format_args!("{}, `{:.40}`", rows[row].line, cells[row]), what);
    };
    if let Some(row) = column::odd_number(&cells) {
        warn(row, "this is not a plain number, so its column stays text");
    }
    // Spreadsheets use semicolons where the comma is the decimal sign.
    if let (b';', Some(row)) = (delimiter, column::maybe_thousands(&cells)) {
        warn(row, "the dot may mark thousands, so this column stays text");
        return column::texts(&cells);
    }
    column::values(&cells)
}
