//! Writes tables as rows, with their keys for a header.

use crate::{column, flatten, rows::DELIMITERS};
use convert_api::*;
use csv::QuoteStyle;
use std::io::Write;

/// Rows under a header, split by commas
#[extension(id = "csv", name = "CSV", makes(Writer), keys("csv"), constructor = Self)]
struct CsvWriter<'a>(&'a mut dyn Write);

impl Writer for CsvWriter<'_> {
    fn write(&mut self, value: &Value, report: &mut Report) -> Result<(), Error> {
        let rows = flatten::rows(value, report);
        let mut header = Table::new();
        for (index, row) in rows.iter().enumerate() {
            let place = Place::Item(&Place::Top, index);
            header.extend(row.keys().map(|name| (name.clone(), Value::Null)));
            if !row.keys().map(|name| header.get_index_of(name)).is_sorted() {
                report.warn(place, "the keys are put in the order of the header");
            }
            if row.values().all(|value| cell(value).trim().is_empty()) {
                report.lose(place, "the row is blank, so it would not be read back");
            }
        }
        if header.is_empty() {
            return Ok(());
        }
        for name in header.keys() {
            if name.is_empty() || name != name.trim() || name.to_lowercase().starts_with("sep=") {
                report.lose(format_args!("`{name}`"), "this key would not be read back as a name");
            }
        }
        let columns = Vec::from_iter(header.keys().map(|name| cells(&rows, name, report)));

        // Quotes keep a reader from taking another character for the delimiter.
        let mut telling = header.keys().chain(columns[0].iter().filter(|_| columns.len() == 1));
        let misleads = telling.any(|text| text.bytes().any(|byte| DELIMITERS.contains(&byte)));
        let quotes = if misleads { QuoteStyle::Always } else { QuoteStyle::Necessary };
        let mut out = csv::WriterBuilder::new().quote_style(quotes).from_writer(&mut self.0);
        out.write_record(header.keys())?;
        for index in 0..rows.len() {
            out.write_record(columns.iter().map(|cells| &cells[index]))?;
        }
        Ok(out.flush()?)
    }
}

/// One column. It is read back, which finds every value that CSV cannot tell from another.
fn cells(rows: &[Table], name: &str, report: &mut Report) -> Vec<String> {
    let cells = Vec::from_iter(rows.iter().map(|row| row.get(name).map(cell).unwrap_or_default()));
    let read_back = column::values(&Vec::from_iter(cells.iter().map(String::as_str)));
    for (index, (row, back)) in rows.iter().zip(read_back).enumerate() {
        let loss = match row.get(name) {
            Some(value) if *value == back => continue,
            None => "a missing key becomes an empty cell",
            Some(Value::Text(_)) => "this text would be read back as a number, a boolean or null",
            Some(_) => "CSV has no types, so this would be read back as text",
        };
        report.lose(Place::Key(&Place::Item(&Place::Top, index), name), loss);
    }
    cells
}

fn cell(value: &Value) -> String {
    match value {
        Value::Bool(truth) => truth.to_string(),
        Value::Number(number) => number.as_str().to_owned(),
        Value::NotFinite(number) => number.to_string(),
        Value::Text(text) | Value::Date(text) => text.clone(),
        Value::Null | Value::List(_) | Value::Table(_) => String::new(),
    }
}
