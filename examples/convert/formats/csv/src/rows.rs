//! Splits text into rows and cells, and finds out what separates them.

use convert_api::{Error, Input, Line};
use csv::StringRecord;

pub(crate) const DELIMITERS: [u8; 4] = *b",;\t|";

/// A row that is not blank.
pub(crate) struct Row<'a> {
    pub(crate) line: Line<'a>,
    pub(crate) cells: StringRecord,
}

impl Row<'_> {
    /// The number of cells, without the empty ones at the end.
    pub(crate) fn width(&self) -> usize {
        self.cells.len() - self.cells.iter().rev().take_while(|cell| cell.trim().is_empty()).count()
    }
}

/// The delimiter, and the rows that it gives.
pub(crate) fn split(input: Input<'_>) -> Result<(u8, Vec<Row<'_>>), Error> {
    // Excel's way to name the delimiter. It pads that line like any other row.
    let first_line = input.text.split(['\r', '\n']).next().unwrap_or_default();
    let (named, start) = match first_line.replace('"', "").to_ascii_lowercase().as_bytes() {
        [b's', b'e', b'p', b'=', delimiter, rest @ ..]
            if rest.iter().all(|b| b == delimiter) && delimiter.is_ascii() =>
        {
            (Some(*delimiter), first_line.len())
        }
        _ => (None, 0),
    };
    let delimiter = input.delimiter.or(named).map_or_else(|| detect(input.text), Ok)?;
    Ok((delimiter, rows(input.text, start, delimiter).collect::<Result<_, _>>()?))
}

/// The delimiter that splits the header, or of several the one that splits the rows alike.
fn detect(text: &str) -> Result<u8, Error> {
    let widths = |delimiter| {
        rows(text, 0, delimiter).take(100).map(|row| row.map_or(0, |it| it.cells.len()))
    };
    let mut found =
        Vec::from_iter(DELIMITERS.into_iter().filter(|&it| widths(it).next() > Some(1)));
    match found[..] {
        [only] => return Ok(only),
        // There is one column, or a title above rows that do split.
        [] => {
            let splits_most =
                |&it: &u8| 2 * widths(it).filter(|&n| n > 1).count() > widths(it).count();
            return Ok(DELIMITERS.into_iter().find(splits_most).unwrap_or(b','));
        }
        _ => found.retain(|&it| widths(it).min() == widths(it).max()),
    }
    match found[..] {
        [only] => Ok(only),
        _ => Err(Error::new(
            "more than one character could separate the cells",
            "name it, as in --delimiter \";\"",
        )
        .at("line 1")),
    }
}

fn rows(text: &str, start: usize, delimiter: u8) -> impl Iterator<Item = Result<Row<'_>, Error>> {
    let mut options = csv::ReaderBuilder::new();
    options.delimiter(delimiter).has_headers(false).flexible(true);
    let rows = options.from_reader(&text.as_bytes()[start..]).into_records().map(move |cells| {
        let cells = cells?;
        let offset = start + cells.position().map_or(0, |position| position.byte() as usize);
        let source = text[offset..].trim_start_matches(['\r', '\n']);
        let line = Line(text, text.len() - source.len());
        if !is_quoted_well(source, &cells) {
            let fix =
                "put quotes around the whole cell, with no space outside, and double those inside";
            return Err(Error::new("a quote is not closed, or is out of place", fix).at(line));
        }
        Ok(Row { line, cells })
    });
    rows.filter(|row| !row.as_ref().is_ok_and(|row| row.width() == 0))
}

/// The csv crate accepts any quoting, so one stray quote could swallow the rest of the file.
fn is_quoted_well(source: &str, cells: &StringRecord) -> bool {
    let rest = cells.iter().try_fold(source, |source, cell| {
        let rest = match source.strip_prefix('"') {
            Some(inside) => inside.strip_prefix(&cell.replace('"', "\"\""))?.strip_prefix('"')?,
            None if cell.trim_start().starts_with('"') => return None,
            None => source.strip_prefix(cell)?,
        };
        Some(rest.get(1..).unwrap_or_default())
    });
    rest.is_some()
}
