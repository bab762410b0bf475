//! What cells mean. A column has one type, so that `12` stays text among codes such as `007`.

use convert_api::{Number, Value};

/// Numbers or booleans if all filled cells are, with null for the others. Otherwise text.
pub(crate) fn values(cells: &[&str]) -> Vec<Value> {
    let all = |read: fn(&str) -> Option<Value>| -> Option<Vec<Value>> {
        cells
            .iter()
            .map(|cell| if cell.is_empty() { Some(Value::Null) } else { read(cell) })
            .collect()
    };
    all(number).or_else(|| all(boolean)).unwrap_or_else(|| texts(cells))
}

pub(crate) fn texts(cells: &[&str]) -> Vec<Value> {
    cells.iter().map(|&cell| Value::Text(cell.into())).collect()
}

/// `1e5`, and a number too long for other programs, are more likely to be codes.
pub(crate) fn number(cell: &str) -> Option<Value> {
    let number = Number::parse(cell)?;
    (!cell.contains(['e', 'E']) && number.fits_64_bits()).then_some(Value::Number(number))
}

fn boolean(cell: &str) -> Option<Value> {
    cell.to_ascii_lowercase().parse().ok().map(Value::Bool)
}

/// The first cell that keeps a column as text, if the user may have expected numbers.
pub(crate) fn odd_number(cells: &[&str]) -> Option<usize> {
    let is_like_number = |cell: &&str| {
        let rest = cell.trim_start_matches(['-', '+', '−']);
        rest.contains(|c: char| c.is_ascii_digit())
            && rest
                .chars()
                .all(|c| c.is_ascii_digit() || c.is_whitespace() || ".,'eE+%$€£".contains(c))
    };
    let filled = cells.iter().filter(|cell| !cell.is_empty());
    let odd = cells.iter().position(|cell| !cell.is_empty() && number(cell).is_none())?;
    (2 * filled.clone().copied().filter(is_like_number).count() >= filled.count()).then_some(odd)
}

/// The first cell such as `1.234`, if no other shows that the dot is a decimal point.
pub(crate) fn maybe_thousands(cells: &[&str]) -> Option<usize> {
    let is_grouped = |cell: &&str| {
        let parts = cell.trim_start_matches('-').split_once('.');
        number(cell).is_some()
            && parts.is_some_and(|(a, b)| a != "0" && a.len() <= 3 && b.len() == 3)
    };
    let all_are = cells.iter().filter(|cell| cell.contains('.')).all(is_grouped);
    cells.iter().position(is_grouped).filter(|_| all_are)
}
