//! Keeps the comments that belong to no entry, which toml_edit would move or remove with the next.

use std::collections::BTreeMap;
use toml_edit::{DocumentMut, Item, RawString, Table};

/// Splits off the comments at the top. Those after the last blank line are about the first key,
/// unless they are all that there is, or hold a directive such as `#:schema`.
pub(super) fn split_heading(text: &str) -> (&str, &str) {
    let (mut length, mut end) = (0, None);
    for line in text.split_inclusive('\n') {
        let words = line.trim();
        if !words.is_empty() && !words.starts_with('#') {
            return text.split_at(end.unwrap_or(length));
        }
        length += line.len();
        if words.is_empty() && !text[..length].trim().is_empty() {
            end = Some(length);
        } else if words.starts_with("#:") {
            end = None;
        }
    }
    (text, "")
}

/// The comments that a blank line sets apart from the header below them, by its position.
pub(super) struct Loose(BTreeMap<isize, String>);

impl Loose {
    pub(super) fn of(document: &mut DocumentMut) -> Self {
        let mut found = BTreeMap::new();
        each_header(document, &mut |position, table| {
            let above = text(table.decor().prefix());
            let loose = above.rfind("\n\n").map(|blank| &above[..=blank]);
            found.extend(loose.filter(|it| it.contains('#')).map(|it| (position, it.to_owned())));
        });
        Self(found)
    }

    /// Hands those of each header that has gone to the next that is left.
    pub(super) fn restore(mut self, document: &mut DocumentMut) {
        let mut left = BTreeMap::new();
        each_header(document, &mut |position, _| {
            self.0.remove(&position);
            left.insert(position, String::new());
        });
        let mut at_end = String::new();
        for (position, comments) in self.0 {
            let heir = left.range_mut(position..).next();
            heir.map_or(&mut at_end, |(_, inherited)| inherited).push_str(&comments);
        }
        each_header(document, &mut |position, table| {
            if let Some(inherited) = left.remove(&position).filter(|it| !it.is_empty()) {
                let above = inherited + text(table.decor().prefix());
                table.decor_mut().set_prefix(above);
            }
        });
        document.set_trailing(at_end + text(Some(document.trailing())));
    }
}

/// Visits each table below this one that has a header in the file.
fn each_header(table: &mut Table, visit: &mut dyn FnMut(isize, &mut Table)) {
    for (_, item) in table.iter_mut() {
        let tables = match item {
            Item::Table(inner) => vec![inner],
            Item::ArrayOfTables(list) => list.iter_mut().collect(),
            _ => continue,
        };
        for inner in tables {
            if let Some(position) = inner.position().filter(|_| !inner.is_implicit()) {
                visit(position, inner);
            }
            each_header(inner, visit);
        }
    }
}

pub(super) fn text(raw: Option<&RawString>) -> &str {
    raw.and_then(RawString::as_str).unwrap_or_default()
}
