//! The load order: dependencies first, then the application's stated order, then id.

use linkhost_rules::graph::Graph;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The load order.
#[derive(Debug, Default)]
pub struct Order {
    /// Each member, after those that it depends on.
    pub members: Vec<usize>,
    /// Where each member is among those.
    pub positions: Vec<usize>,
    /// The members that have their place by id: each has a later one than all before it. A newcomer
    /// that nothing holds back belongs ahead of the first whose id is later than its own.
    pub milestones: Vec<usize>,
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
        return Order { members: by_id.clone(), positions: inverse(&by_id), milestones: by_id };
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
    let id_ranks = inverse(&by_id);

    let key = |member: usize| Reverse((positions[member], id_ranks[member]));
    let mut waiting_for: Vec<_> =
        (0..count).map(|member| predecessors.targets(member).len()).collect();
    let mut ready: BinaryHeap<_> =
        (0..count).filter(|&member| waiting_for[member] == 0).map(key).collect();
    let mut order =
        Order { members: Vec::with_capacity(count), positions: Vec::new(), milestones: Vec::new() };
    while let Some(Reverse((position, id_rank))) = ready.pop() {
        order.members.push(by_id[id_rank]);
        let is_latest = order.milestones.last().is_none_or(|&last| id_ranks[last] < id_rank);
        order.milestones.extend((is_latest && position == usize::MAX).then_some(by_id[id_rank]));
        for &next in successors.targets(by_id[id_rank]) {
            waiting_for[next] -= 1;
            ready.extend((waiting_for[next] == 0).then(|| key(next)));
        }
    }
    Order { positions: inverse(&order.members), ..order }
}

fn inverse(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, &member)| positions[member] = position);
    positions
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
