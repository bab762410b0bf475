//! Edits the text of a configuration file, changing only what differs.

use super::comments::{Loose, split_heading};
use super::lists::{keep_in_order, origins, refill};
use super::{notation::in_the_manner_of, read::Parsed};
use crate::config::data::{Config, VERSION};
use crate::config::entry::{ENTRY_KEYS, Entry};
use linkhost_sdk::{Code, Problem};
use serde_json::{Map, Value};
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike};

/// The text of a file, changed to say `new`. `parsed` is that text.
pub(super) fn update(text: &str, parsed: &Parsed, new: &Config) -> Result<String, Problem> {
    if parsed.config == *new && !text.is_empty() {
        return Ok(text.to_owned());
    }
    let (heading, body) = split_heading(text);
    let mut document: DocumentMut = body.parse().map_err(|error: toml_edit::TomlError| {
        Problem::failure(Code::InvalidConfig, "parsing", error.into())
    })?;
    let loose = Loose::of(&mut document);
    edit(&mut document, parsed, new)?;
    loose.restore(&mut document);
    keep_in_order(&mut document, None);
    let line_end = if heading.is_empty() || heading.ends_with('\n') { "" } else { "\n" };
    Ok(format!("{heading}{line_end}{document}"))
}

fn edit(root: &mut Table, parsed: &Parsed, new: &Config) -> Result<(), Problem> {
    let old = &parsed.config;
    root.entry("version").or_insert(toml_edit::value(VERSION));
    if old.approved != new.approved {
        update_approved(root, old, new);
    }
    for (_, spelling) in parsed.spellings.iter().filter(|(id, _)| !new.extensions.contains_key(*id))
    {
        remove_entry(root, &[&["extensions".to_owned()], &spelling[..]].concat());
    }
    for (id, entry) in new.extensions.iter() {
        if old.extensions.get(id) == Some(entry) {
            continue;
        }
        let before = old.extensions.get(id).cloned().unwrap_or_default();
        let quoted = [id.clone()];
        let spelling = parsed.spellings.get(id).map_or(&quoted[..], Vec::as_slice);
        let unwritable = |why: &str| {
            Problem::new(
                Code::InvalidConfig,
                format!("the settings of `{id}` cannot be saved: {why}"),
            )
        };
        let table = subtable(root, "extensions")
            .and_then(|all| spelling.iter().try_fold(all, |table, key| subtable(table, key)))
            .ok_or_else(|| unwritable("another entry has taken their place in the file"))?;
        set(table, "type", &before.type_id.into(), &entry.type_id.clone().into())
            .map_err(unwritable)?;
        set(table, "enabled", &before.enabled.into(), &entry.enabled.into()).map_err(unwritable)?;
        set(table, "requires", &before.requires.into(), &entry.requires.clone().into())
            .map_err(unwritable)?;
        set(table, "order", &before.order.into(), &entry.order.into()).map_err(unwritable)?;
        if entry.settings.is_object() && !table.contains_key("settings") {
            subtable(table, "settings");
        }
        set(table, "settings", &before.settings, &entry.settings).map_err(unwritable)?;
        if *entry == Entry::default() {
            let item =
                spelling.iter().try_fold(&mut root["extensions"], |item, key| item.get_mut(key));
            item.into_iter().for_each(keep_though_empty);
        }
    }
    Ok(())
}

/// Takes out the entry at the end of `keys`, and each table that held nothing else. The entries of
/// longer ids, which may be inside it, stay.
fn remove_entry(table: &mut dyn TableLike, keys: &[String]) {
    let Some((key, rest)) = keys.split_first() else {
        for key in ENTRY_KEYS {
            if key == "settings" || table.get(key).is_some_and(|item| !item.is_table_like()) {
                table.remove(key);
            }
        }
        return;
    };
    let Some(inner) = table.get_mut(key).and_then(Item::as_table_like_mut) else { return };
    remove_entry(inner, rest);
    if inner.is_empty() {
        table.remove(key);
    }
}

/// An entry that says nothing still names its extension.
fn keep_though_empty(item: &mut Item) {
    if let Some(table) = item.as_table_like_mut().filter(|table| table.is_empty()) {
        table.set_dotted(false);
        item.as_table_mut().into_iter().for_each(|table| table.set_implicit(false));
    }
}

fn update_approved(root: &mut Table, old: &Config, new: &Config) {
    if let Some(names) =
        root.entry("approved").or_insert(toml_edit::value(Array::new())).as_array_mut()
    {
        let is_revoked = |name: &str| old.approved.contains(name) && !new.approved.contains(name);
        let kept =
            names.iter().enumerate().filter(|(_, name)| !name.as_str().is_some_and(is_revoked));
        let added = new
            .approved
            .iter()
            .filter(|&name| !old.approved.contains(name))
            .filter(|&name| names.iter().all(|known| known.as_str() != Some(name)));
        let entries = kept.map(|(index, name)| (Some(index), name.clone()));
        let entries = entries.chain(added.map(|name| (None, name.into()))).collect();
        refill(names, entries);
    }
}

/// The table at `key`, which is made if it is not there. An empty one gets no header.
fn subtable<'a>(parent: &'a mut dyn TableLike, key: &str) -> Option<&'a mut dyn TableLike> {
    if !parent.contains_key(key) {
        let mut table = Table::new();
        table.set_implicit(true);
        table.set_dotted(parent.is_dotted());
        parent.insert(key, Item::Table(table));
    }
    parent.get_mut(key)?.as_table_like_mut()
}

/// Changes a key from `old` to `new`, keeping the comments around it. `null` stands for absent.
fn set(table: &mut dyn TableLike, key: &str, old: &Value, new: &Value) -> Result<(), &'static str> {
    if old == new {
        return Ok(());
    }
    if new.is_null() {
        table.remove(key);
    } else if !table.get_mut(key).map_or(Ok(false), |item| change(item, old, new))? {
        table.insert(key, Item::Value(to_toml(new)?));
    }
    Ok(())
}

/// Whether the item could be changed in place.
fn change(item: &mut Item, old: &Value, new: &Value) -> Result<bool, &'static str> {
    if new.as_object().is_some_and(Map::is_empty) && is_implied(item) {
        return Ok(false);
    }
    if let Some((table, values)) = item.as_table_like_mut().zip(new.as_object()) {
        let known = old.as_object().into_iter().flat_map(|old| old.keys());
        known.filter(|key| !values.contains_key(*key)).for_each(|gone| drop(table.remove(gone)));
        for (key, value) in values {
            if value.is_null() {
                return Err(NO_NULL);
            }
            set(table, key, &old[key], value)?;
        }
        return Ok(true);
    }
    match (item, old, new) {
        (Item::Value(toml_edit::Value::Array(list)), Value::Array(old), Value::Array(new)) => {
            let entries =
                changed_entries(old, new, |index| list.get(index).cloned().map(Item::Value))?;
            let values = entries
                .into_iter()
                .filter_map(|(origin, item)| Some((origin, item.into_value().ok()?)));
            refill(list, values.collect());
        }
        (Item::ArrayOfTables(tables), Value::Array(old), Value::Array(new))
            if !new.is_empty() && new.iter().all(Value::is_object) =>
        {
            let entries =
                changed_entries(old, new, |index| tables.get(index).cloned().map(Item::Table))?;
            *tables = ArrayOfTables::from_iter(
                entries.into_iter().filter_map(|(_, item)| item.into_table().ok()),
            );
        }
        (Item::Value(value), ..) => {
            let decor = value.decor().clone();
            *value = in_the_manner_of(value, new).map_or_else(|| to_toml(new), Ok)?;
            *value.decor_mut() = decor;
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// Whether this is a table that the file names only on the way to its keys, and that goes with them.
fn is_implied(item: &Item) -> bool {
    item.as_table().is_some_and(Table::is_implicit)
        || item.as_table_like().is_some_and(TableLike::is_dotted)
}

/// The entries of a list that goes from `old` to `new`, each with the index that it had.
fn changed_entries(
    old: &[Value],
    new: &[Value],
    written: impl Fn(usize) -> Option<Item>,
) -> Result<Vec<(Option<usize>, Item)>, &'static str> {
    let entry = |(origin, value): (Option<usize>, &Value)| {
        if let Some((index, mut item)) = origin.and_then(|index| Some((index, written(index)?))) {
            if old[index] == *value || change(&mut item, &old[index], value)? {
                return Ok((origin, item));
            }
        }
        Ok((None, Item::Value(to_toml(value)?)))
    };
    origins(old, new).into_iter().zip(new).map(entry).collect()
}

const NO_NULL: &str = "TOML has no null, and leaving the value out would bring back its default";

fn to_toml(value: &Value) -> Result<toml_edit::Value, &'static str> {
    Ok(match value {
        Value::Null => return Err(NO_NULL),
        Value::Bool(flag) => (*flag).into(),
        Value::String(text) => text.into(),
        Value::Number(number) => match (number.as_i64(), number.as_f64()) {
            (Some(whole), _) => whole.into(),
            (None, Some(fraction)) if number.is_f64() => fraction.into(),
            _ => return Err("TOML's whole numbers end at 2^63 - 1"),
        },
        Value::Array(values) => values.iter().map(to_toml).collect::<Result<Array, _>>()?.into(),
        Value::Object(values) => values
            .iter()
            .map(|(key, value)| Ok((key, to_toml(value)?)))
            .collect::<Result<InlineTable, &str>>()?
            .into(),
    })
}
