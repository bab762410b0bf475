//! Gives any data the shape of rows.

use convert_api::{Place, Report, Table, Value};

/// The data as tables with nothing nested in them.
pub(crate) fn rows(value: &Value, report: &mut Report) -> Vec<Table> {
    let items = match value {
        Value::List(items) => items,
        Value::Table(table) if table.len() == 1 && matches!(table[0], Value::List(_)) => {
            report.lose(Place::Top, "CSV holds only a list, so the key above it is dropped");
            return rows(&table[0], report);
        }
        _ => {
            report.warn(Place::Top, "this is not a list, so it becomes the only row");
            std::slice::from_ref(value)
        }
    };
    let row = |(index, item): (usize, &Value)| {
        let (mut row, place) = (Table::new(), Place::Item(&Place::Top, index));
        if let Value::Table(table) = item {
            table
                .iter()
                .for_each(|(key, value)| spread(key.clone(), value, &mut row, &place, report));
        } else {
            report.lose(place, "this is not a table, so it goes in the column `value`");
            spread("value".into(), item, &mut row, &place, report);
        }
        row
    };
    items.iter().enumerate().map(row).collect()
}

fn spread(name: String, value: &Value, row: &mut Table, place: &Place<'_>, report: &mut Report) {
    let here = Place::Key(place, &name);
    let inside: Vec<(String, &Value)> = match value {
        Value::List(items) => (0..).map(|n| n.to_string()).zip(items).collect(),
        Value::Table(table) => table.keys().cloned().zip(table.values()).collect(),
        _ => {
            if row.insert(name.clone(), value.clone()).is_some() {
                report.lose(here, "two values have this name, so only the last is kept");
            }
            return;
        }
    };
    if inside.is_empty() {
        report.lose(here, "an empty list or table is left out");
    } else {
        report.lose(here, "CSV has no nesting, so this becomes columns such as `a.b`");
    }
    for (key, value) in inside {
        spread(format!("{name}.{key}"), value, row, place, report);
    }
}
