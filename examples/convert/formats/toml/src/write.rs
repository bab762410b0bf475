//! Writes TOML.

use convert_api::*;
use std::io::Write;
use toml_edit::{DocumentMut, InlineTable, Item, Value as Toml};

/// TOML, with a section for each table
#[extension(id = "toml", name = "TOML", makes(Writer), keys("toml"), constructor = Self)]
struct TomlWriter<'a>(&'a mut dyn Write);

impl Writer for TomlWriter<'_> {
    fn write(&mut self, value: &Value, report: &mut Report) -> Result<(), Error> {
        let top = match toml(value, &Place::Top, report)? {
            Some(Toml::InlineTable(table)) => table,
            other => {
                report.lose(
                    Place::Top,
                    "TOML must be a table, so the data goes under the key `rows`",
                );
                InlineTable::from_iter(other.map(|rows| ("rows", rows)))
            }
        };
        let mut top = top.into_table();
        make_sections(&mut top, &Place::Top, report);
        Ok(write!(self.0, "{}", DocumentMut::from(top))?)
    }
}

fn toml(value: &Value, place: &Place<'_>, report: &mut Report) -> Result<Option<Toml>, Error> {
    Ok(Some(match value {
        Value::Null => {
            report.lose(place, "TOML has no null, so this is left out");
            return Ok(None);
        }
        Value::Bool(truth) => (*truth).into(),
        Value::Number(number) if number.fits_64_bits() => number.as_str().parse()?,
        Value::Number(number) => {
            report.lose(place, "TOML's 64 bits cannot hold this number, so it becomes text");
            number.as_str().into()
        }
        Value::NotFinite(number) => (*number).into(),
        Value::Text(text) => text.into(),
        Value::Date(date) => date.parse()?,
        Value::List(items) => {
            let mut array = toml_edit::Array::new();
            for (index, item) in items.iter().enumerate() {
                array.extend(toml(item, &Place::Item(place, index), report)?);
            }
            array.into()
        }
        Value::Table(table) => {
            let mut inline = InlineTable::new();
            for (key, value) in table {
                inline.extend(toml(value, &Place::Key(place, key), report)?.map(|it| (key, it)));
            }
            inline.into()
        }
    }))
}

/// Turns inline tables into `[table]` and `[[table]]`.
fn make_sections(table: &mut toml_edit::Table, place: &Place<'_>, report: &mut Report) {
    let mut follows_section = false;
    for (key, item) in table.iter_mut() {
        let place = Place::Key(place, key.get());
        *item = match std::mem::take(item).into_table() {
            Ok(table) => Item::Table(table),
            Err(other) => other.into_array_of_tables().map_or_else(|it| it, Item::ArrayOfTables),
        };
        match item {
            Item::Table(table) => make_sections(table, &place, report),
            Item::ArrayOfTables(tables) => {
                for (index, table) in tables.iter_mut().enumerate() {
                    make_sections(table, &Place::Item(&place, index), report);
                }
            }
            _ if follows_section => report.warn(place, "in TOML, this key moves above the tables"),
            _ => {}
        }
        follows_section |= !item.is_value();
    }
}
