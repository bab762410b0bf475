//! The load order: dependencies first, then the application's stated order, then id.

use linkhost_rules::graph::Graph;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

/// A place in the load order. Planned members have the odd steps. One that is fitted in later takes
/// an even step, which it shares by id, so that nobody else has to move.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    step: usize,
    // A `String` keeps the pointer thin, and every member has a rank.
    id: Option<Arc<String>>,
}

impl Rank {
    pub(super) fn at(position: usize) -> Self {
        Self { step: 2 * position + 1, id: None }
    }

    /// Just ahead of a planned member, or after all.
    pub(super) fn ahead_of(next: Option<&Self>, id: &str) -> Self {
        Self { step: next.map_or(usize::MAX, |next| next.step - 1), id: Some(Arc::new(id.into())) }
    }
}

pub(super) struct Order {
    pub(super) members: Vec<usize>,
    /// The members that have their place by id: each has a later one than all before it. A newcomer
    /// that nothing holds back belongs ahead of the first whose id is later than its own.
    pub(super) milestones: Vec<usize>,
}

/// Orders the members `by_id`. Each edge is `(member, a member that should precede it)`.
///
/// Required edges on a cycle are dropped, as their members will not load. Optional edges on a
/// cycle are dropped too, as they must never block anything.
pub(super) fn load_order(
    by_id: Vec<usize>,
    stated: &[usize],
    required: &[(usize, usize)],
    optional: &[(usize, usize)],
) -> Order {
    if stated.is_empty() && required.is_empty() && optional.is_empty() {
        return Order { members: by_id.clone(), milestones: by_id };
    }
    let count = by_id.len();
    let mut edges = without_cycles(count, required, &[]);
    edges.extend(without_cycles(count, optional, &edges));
    let predecessors = Graph::new(count, &edges);
    let successors = predecessors.reversed();

    // A stated member's dependencies share its position, or they would hold it back behind others.
    let mut positions = vec![usize::MAX; count];
    for (position, &member) in stated.iter().enumerate() {
        let mut pending = vec![member];
        while let Some(member) = pending.pop() {
            if positions[member] == usize::MAX {
                positions[member] = position;
                pending.extend(predecessors.targets(member));
            }
        }
    }
    let mut id_ranks = vec![0; count];
    by_id.iter().enumerate().for_each(|(rank, &member)| id_ranks[member] = rank);

    let key = |member: usize| Reverse((positions[member], id_ranks[member]));
    let mut waiting_for: Vec<_> =
        (0..count).map(|member| predecessors.targets(member).len()).collect();
    let mut ready: BinaryHeap<_> =
        (0..count).filter(|&member| waiting_for[member] == 0).map(key).collect();
    let mut order = Order { members: Vec::with_capacity(count), milestones: Vec::new() };
    while let Some(Reverse((position, id_rank))) = ready.pop() {
        order.members.push(by_id[id_rank]);
        let is_latest = order.milestones.last().is_none_or(|&last| id_ranks[last] < id_rank);
        order.milestones.extend((is_latest && position == usize::MAX).then_some(by_id[id_rank]));
        for &next in successors.targets(by_id[id_rank]) {
            waiting_for[next] -= 1;
            ready.extend((waiting_for[next] == 0).then(|| key(next)));
        }
    }
    order
}

/// Those of `edges` that are on no cycle, once `fixed` are added.
fn without_cycles(
    count: usize,
    edges: &[(usize, usize)],
    fixed: &[(usize, usize)],
) -> Vec<(usize, usize)> {
    if edges.is_empty() {
        return Vec::new();
    }
    let components = Graph::new(count, &[edges, fixed].concat()).components();
    edges.iter().copied().filter(|&(from, to)| components[from] != components[to]).collect()
}
