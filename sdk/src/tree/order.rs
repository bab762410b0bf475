//! Orders the items under one path.

use super::entry::{Entry, Owned};
use crate::problem::{Code, Problem};
use linkhost_rules::{graph::Graph, spelling};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The blocks' items in order, without those that are invalid or repeat an id.
///
/// Items start in contribution order, and each pulls the items that must precede it just ahead of
/// itself. Constraints that form a cycle are dropped; all others are met.
pub(super) fn order(path: &str, blocks: &[Vec<Owned>], problems: &mut Vec<Problem>) -> Vec<Owned> {
    let count = blocks.iter().map(Vec::len).sum();
    let mut items: Vec<&Owned> = Vec::with_capacity(count);
    let mut indices = FxHashMap::<&str, usize>::with_capacity_and_hasher(count, FxBuildHasher);
    // Each `(item, an item that precedes it)`.
    let mut edges = Vec::with_capacity(count);
    let mut constrained = Vec::new();
    for block in blocks {
        let first = items.len();
        for item in block {
            let id = item.entry.id.as_str();
            if id.trim().is_empty() || id.contains('/') {
                let problem =
                    item.problem(Code::InvalidId, path, "has an id that is blank or contains `/`");
                problems.push(problem.with_fix("use one segment; add children with `Path::under`"));
                continue;
            }
            let index = *indices.entry(id).or_insert(items.len());
            if let Some(winner) = items.get(index) {
                let complaint =
                    format!("is left out, as {} has already added one", winner.contributor());
                problems.push(
                    item.problem(Code::DuplicateItem, path, &complaint)
                        .with_fix("give it another id"),
                );
                continue;
            }
            edges.extend((index > first).then(|| (index, index - 1)));
            let Entry { before, after, .. } = &*item.entry;
            constrained.extend((!before.is_empty() || !after.is_empty()).then_some(index));
            items.push(item);
        }
    }
    for (index, item) in constrained.into_iter().map(|index| (index, items[index])) {
        let mut sibling = |side: &str, id: &String| {
            let found = indices.get(id.as_str()).copied();
            if found.is_none() {
                problems.push(missing_neighbour(path, item, side, id, &items));
            }
            found
        };
        edges.extend(item.entry.after.iter().filter_map(|id| Some((index, sibling("after", id)?))));
        edges.extend(
            item.entry.before.iter().filter_map(|id| Some((sibling("before", id)?, index))),
        );
    }
    // Sorted edges pull predecessors in by contribution order, however they were declared.
    let graph = Graph::new(items.len(), &edges).sorted();
    let mut order = graph.targets_first();
    if !graph.is_met_by(&order) {
        problems.extend(graph.cycles().iter().map(|cycle| cycle_problem(path, cycle, &items)));
        let components = graph.components();
        edges.retain(|&(item, predecessor)| components[item] != components[predecessor]);
        order = Graph::new(items.len(), &edges).sorted().targets_first();
    }
    order.into_iter().map(|index| items[index].clone()).collect()
}

fn missing_neighbour(
    path: &str,
    item: &Owned,
    side: &str,
    id: &str,
    siblings: &[&Owned],
) -> Problem {
    // Looking for a likely spelling in a very long list would make ordering quadratic.
    let known = siblings.iter().take(256).map(|sibling| sibling.entry.id.as_str());
    let known = known.filter(|&sibling| sibling != item.entry.id);
    item.problem(Code::MissingItem, path, &format!("asks to be {side} `{id}`, which is not there"))
        .with_fix(spelling::suggest(
            id,
            known,
            "none is needed if that item's extension is optional",
        ))
        .warning()
}

fn cycle_problem(path: &str, cycle: &[usize], items: &[&Owned]) -> Problem {
    let members = || cycle.iter().rev().map(|&index| items[index]);
    let ids: Vec<_> =
        members().chain(members().take(1)).map(|item| item.entry.id.as_str()).collect();
    let mut message =
        format!("items under `{path}` must each come before the next: {}", ids.join(" -> "));
    for item in members() {
        message.push_str(&format!("\n`{}` is from {}", item.entry.id, item.contributor()));
    }
    let problem = Problem::new(Code::OrderCycle, message).with_fix(
        "drop one `before` or `after`; items that are added together also keep their order",
    );
    members().take(1).fold(problem, |problem, last| last.blame(problem))
}
