//! Edits a list in a configuration file so that each entry keeps its place and its comments.

use super::comments::text;
use toml_edit::{Array, Item, Table, Value};

/// For each of `new`, the entry of `old` that it is or that it is a change of. They keep their order.
pub(super) fn origins<T: PartialEq>(old: &[T], new: &[T]) -> Vec<Option<usize>> {
    let mut next = 0;
    let origin = |(index, entry): (usize, &T)| {
        let same = old[next..].iter().position(|known| known == entry).map(|offset| next + offset);
        let changed = || old.get(next).filter(|known| !new[index..].contains(known)).map(|_| next);
        same.or_else(changed).inspect(|found| next = found + 1)
    };
    new.iter().enumerate().map(origin).collect()
}

/// Gives a list these entries, each with the index that it had.
pub(super) fn refill(list: &mut Array, entries: Vec<(Option<usize>, Value)>) {
    let gaps = gaps(list);
    list.clear();
    if !gaps.iter().any(|gap| gap.contains('\n')) {
        list.extend(entries.into_iter().map(|(_, value)| value));
        return list.fmt();
    }
    // Up to its first line break, a gap belongs to the entry before it.
    let halves = Vec::from_iter(gaps.iter().map(|gap| match gap.find('\n') {
        Some(line_break) => gap.split_at(line_break),
        None => ("", &**gap),
    }));
    let indent = gaps.iter().rev().skip(1).find_map(|gap| gap.rsplit_once('\n'));
    let new_line = format!("\n{}", indent.map_or("    ", |(_, indent)| indent));
    let joined = |comment: &str, lead: &str| match comment.is_empty() || lead.starts_with('\n') {
        true => format!("{comment}{lead}"),
        false => format!("{comment}{new_line}"),
    };
    let mut comment = halves[0].0;
    for (origin, value) in entries {
        let lead = origin.map_or(&*new_line, |index| halves[index].1);
        list.push_formatted(value.decorated(joined(comment, lead), ""));
        comment = origin.map_or("", |index| halves[index + 1].0);
    }
    list.set_trailing(joined(comment, halves[halves.len() - 1].1));
}

/// Moves headers down as far as it takes for each `[[entry]]` to follow all of the one before it,
/// and to lead its own tables. Headers are written by position, which a new one lacks, and those
/// that tie are written in the order of this walk. Gives the last position in `table`.
pub(super) fn keep_in_order(table: &mut Table, earliest: Option<isize>) -> Option<isize> {
    let mut last = table.position().max(earliest);
    table.set_position(last);
    for (_, item) in table.iter_mut() {
        last = last.max(match item {
            Item::Table(inner) => keep_in_order(inner, earliest),
            Item::ArrayOfTables(list) => {
                let start = list.iter().find_map(Table::position).max(earliest);
                list.iter_mut()
                    .fold(start, |after, entry| keep_in_order(entry, entry.position().max(after)))
            }
            _ => None,
        });
    }
    last
}

/// The space and the comments before each entry, and after the last.
fn gaps(list: &Array) -> Vec<String> {
    let (mut gaps, mut gap) = (Vec::new(), String::new());
    for decor in list.iter().map(Value::decor) {
        gaps.push(std::mem::replace(&mut gap, text(decor.suffix()).into()) + text(decor.prefix()));
    }
    gaps.push(gap + text(Some(list.trailing())));
    gaps
}
