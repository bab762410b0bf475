//! Shows `csv` cells as tables.

use linkhost_sdk::extension;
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
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .trim(csv::Trim::All)
            .from_reader(code.as_bytes());
        let rows = reader.deserialize().collect::<Result<_, _>>();
        rows.map(Value::Table).map_err(|error| Failure(error.to_string()))
    }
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
