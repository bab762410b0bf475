//! Shows `csv` cells as tables.

use linkhost::extension;
use notebook_api::{Failure, Formatter, Kernel, Value, escape};

/// One instance with two capabilities: it reads tables, and it formats them.
#[extension(
    id = "notebook.csv",
    name = "CSV tables",
    description = "Shows `csv` cells as tables",
    capabilities(Kernel, Formatter),
    binds = "cell.csv"
)]
#[derive(Debug, Default)]
pub struct Csv;

impl Kernel for Csv {
    fn run(&self, code: &str) -> Result<Value, Failure> {
        let mut rows: Vec<Vec<String>> = Vec::new();
        for record in reader(code, separator(code)).records() {
            let record = record.map_err(|error| Failure(error.to_string()))?;
            let (found, expected) = (record.len(), rows.first().map_or(record.len(), Vec::len));
            if found == expected {
                rows.push(record.iter().map(str::to_owned).collect());
            } else if !record.as_slice().is_empty() {
                let row = rows.len() + 1;
                return Err(Failure(format!(
                    "row {row} has {found} fields, and the first has {expected}"
                )));
            }
        }
        Ok(Value::Table(rows))
    }
}

/// Spreadsheets copy with tabs, and save with semicolons where the comma is the decimal mark.
fn separator(code: &str) -> u8 {
    let splits_first_row = |&separator: &u8| {
        reader(code, separator)
            .records()
            .next()
            .is_some_and(|row| row.is_ok_and(|row| row.len() > 1))
    };
    [b',', b'\t', b';'].into_iter().find(splits_first_row).unwrap_or(b',')
}

fn reader(code: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .trim(csv::Trim::All)
        .from_reader(code.trim_start_matches([' ', '\n']).as_bytes())
}

impl Formatter for Csv {
    fn format(&self, value: &Value, width: usize) -> Result<Option<String>, Failure> {
        let Value::Table(rows) = value else { return Ok(None) };
        let Some(header) = rows.first() else { return Ok(None) };
        let mut rows: Vec<Vec<_>> =
            rows.iter().map(|row| row.iter().map(|cell| escape(cell)).collect()).collect();
        let widest = |column| {
            rows.iter()
                .filter_map(|row| row.get(column))
                .map(|cell: &String| cell.chars().count())
                .fold(3, usize::max)
        };
        let mut widths: Vec<_> = (0..header.len()).map(widest).collect();
        // Columns line up only if the table then fits.
        if widths.iter().map(|width| width + 3).sum::<usize>() >= width {
            widths.fill(1);
        }
        rows.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
        let line = |row: &Vec<String>| {
            let cells: String =
                row.iter().zip(&widths).map(|(cell, &width)| format!("| {cell:width$} ")).collect();
            cells + "|\n"
        };
        Ok(Some(rows.iter().map(line).collect()))
    }
}
