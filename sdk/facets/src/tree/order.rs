//! Orders the items under one path.

use super::entry::{Entry, Owned};
use linkhost_core::{Code, Manifest, Problem};
use linkhost_rules::{graph::Graph, spelling::Budget};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::ops::Range;
use std::sync::Arc;

/// A block's entries, and whose they are.
pub(super) type Lent<'a> = (&'a [Arc<Entry>], Option<&'a Manifest>);

#[derive(Clone, Copy)]
struct Borrowed<'a> {
    entry: &'a Arc<Entry>,
    owner: Option<&'a Manifest>,
}

impl Borrowed<'_> {
    fn owned(self) -> Owned {
        Owned { entry: Arc::clone(self.entry), owner: self.owner.cloned() }
    }
}

/// The blocks' items in order, without those that are invalid or repeat an id.
///
/// Items start in contribution order, and each pulls the items that must precede it just ahead of
/// itself. A `before` or `after` that is part of a cycle is dropped; all else is met.
pub(super) fn order(path: &str, blocks: &[Lent<'_>], problems: &mut Vec<Problem>) -> Vec<Owned> {
    let (items, spans, graph) = constraints(path, blocks, problems);
    let mut order = graph.targets_first();
    if !graph.is_met_by(&order) {
        let components = graph.components();
        let mut tangles = vec![Vec::new(); items.len()];
        (0..items.len()).for_each(|item| tangles[components[item]].push(item));
        for cycle in graph.first_cycles() {
            problems.push(cycle_problem(path, &cycle, &tangles[components[cycle[0]]], &items));
        }
        let acyclic = graph
            .edges()
            .filter(|&(item, predecessor)| components[item] != components[predecessor]);
        let kept = Vec::from_iter(acyclic.chain(block_edges(&spans)));
        order = Graph::new(items.len(), &kept).sorted().targets_first();
    }
    drop(graph);
    order.into_iter().map(|index| items[index].owned()).collect()
}

/// The valid items, the span of each block among them, and a graph from each to those that must precede it.
fn constraints<'a>(
    path: &str,
    blocks: &[Lent<'a>],
    problems: &mut Vec<Problem>,
) -> (Vec<Borrowed<'a>>, Vec<Range<usize>>, Graph) {
    let count = blocks.iter().map(|(entries, _)| entries.len()).sum();
    let mut items: Vec<Borrowed<'_>> = Vec::with_capacity(count);
    let mut indices = FxHashMap::<&str, usize>::with_capacity_and_hasher(count, FxBuildHasher);
    let (mut spans, mut constrained) = (Vec::with_capacity(blocks.len()), Vec::new());
    for &(entries, owner) in blocks {
        let first = items.len();
        for item in entries.iter().map(|entry| Borrowed { entry, owner }) {
            let Entry { id, before, after, .. } = &**item.entry;
            if id.trim().is_empty() || id.contains('/') {
                let problem = item.owned().problem(
                    Code::InvalidId,
                    path,
                    "has an id that is blank or contains `/`",
                );
                problems.push(problem.with_fix("use one segment; add children with `Path::under`"));
            } else if let Some(winner) = items.get(*indices.entry(id).or_insert(items.len())) {
                let complaint = format!(
                    "is left out, as {} has already added one",
                    winner.owned().contributor()
                );
                problems.push(
                    item.owned()
                        .problem(Code::DuplicateItem, path, &complaint)
                        .with_fix("give it another id"),
                );
            } else {
                constrained
                    .extend((!before.is_empty() || !after.is_empty()).then_some(items.len()));
                items.push(item);
            }
        }
        spans.push(first..items.len());
    }

    let (mut edges, mut suggestions) = (Vec::new(), Budget::default());
    for (index, item) in constrained.into_iter().map(|index| (index, items[index])) {
        let mut sibling = |side: &str, id: &String| {
            let found = indices.get(id.as_str()).copied();
            if found.is_none() {
                problems.push(missing_neighbour(path, item, side, id, &items, &mut suggestions));
            }
            found
        };
        edges.extend(item.entry.after.iter().filter_map(|id| Some((index, sibling("after", id)?))));
        edges.extend(
            item.entry.before.iter().filter_map(|id| Some((sibling("before", id)?, index))),
        );
    }
    // The largest table here makes room for what follows.
    drop(indices);
    let edges = edges.iter().copied().chain(block_edges(&spans));
    // Sorted edges pull predecessors in by contribution order, however they were declared.
    let graph = Graph::from_edges(items.len(), edges).sorted();
    (items, spans, graph)
}

fn block_edges(spans: &[Range<usize>]) -> impl DoubleEndedIterator<Item = (usize, usize)> + Clone {
    spans.iter().flat_map(|span| span.start + 1..span.end).map(|index| (index, index - 1))
}

fn missing_neighbour(
    path: &str,
    item: Borrowed<'_>,
    side: &str,
    id: &str,
    siblings: &[Borrowed<'_>],
    suggestions: &mut Budget,
) -> Problem {
    let known = siblings.iter().map(|sibling| sibling.entry.id.as_str());
    let known = known.filter(|&sibling| sibling != item.entry.id);
    item.owned()
        .problem(Code::MissingItem, path, &format!("asks to be {side} `{id}`, which is not there"))
        .with_fix(suggestions.suggest(
            id,
            known,
            "none is needed if that item's extension is optional",
        ))
        .warning()
}

/// `tangle` has the items of `cycle`, and of all the cycles that are joined to it.
fn cycle_problem(path: &str, cycle: &[usize], tangle: &[usize], items: &[Borrowed<'_>]) -> Problem {
    let members = || cycle.iter().rev().map(|&index| items[index]);
    let ids: Vec<_> =
        members().chain(members().take(1)).map(|item| item.entry.id.as_str()).collect();
    let mut message =
        format!("items under `{path}` must each come before the next: {}", ids.join(" -> "));
    for item in members() {
        message.push_str(&format!("\n`{}` is from {}", item.entry.id, item.owned().contributor()));
    }
    let named = FxHashSet::from_iter(cycle);
    for item in tangle.iter().filter(|index| !named.contains(index)).map(|&index| items[index]) {
        let (id, who) = (&item.entry.id, item.owned().contributor());
        message.push_str(&format!("\n`{id}`, from {who}, is in a further cycle with these"));
    }
    let problem = Problem::new(Code::OrderCycle, message).with_fix(
        "drop one `before` or `after`; items that are added together also keep their order",
    );
    members().take(1).fold(problem, |problem, last| last.owned().blame(problem))
}
