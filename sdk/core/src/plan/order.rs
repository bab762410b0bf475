//! The load order: dependencies first, then the application's stated order, then id.

use super::groups::{self, Group};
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

/// Orders the members `by_id`. Each edge is `(member, a member that should precede it)`. The
/// nodes after the members stand for the `groups`.
///
/// Required edges on a cycle are dropped, as their members will not load. Optional edges on a
/// cycle are dropped too, as they must never block anything.
pub(super) fn load_order(
    by_id: Vec<usize>,
    stated: &[usize],
    required: &[(usize, usize)],
    optional: &[(usize, usize)],
    groups: &[Group],
) -> Order {
    if stated.is_empty() && required.is_empty() && optional.is_empty() && groups.is_empty() {
        return Order { members: by_id.clone(), positions: inverse(&by_id), milestones: by_id };
    }
    let (members, first) = (by_id.len(), by_id.len() + 2 * groups.len());
    let count = first + 2 * groups.len();
    let circles = Graph::new(first, required).components();
    let mut edges = Vec::from_iter(off_circles(required, &circles));
    let (by_capability, circles) =
        groups::acyclic_edges(groups, first, |_| true, &[&edges, optional].concat());
    edges.extend(off_circles(optional, &circles).chain(by_capability));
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

    // A group takes no place, so it is passed as soon as its providers have theirs.
    let key = |node: usize| Reverse((id_ranks.get(node).map(|&id| (positions[node], id)), node));
    let mut waiting_for: Vec<_> = (0..count).map(|node| predecessors.targets(node).len()).collect();
    let mut ready: BinaryHeap<_> =
        (0..count).filter(|&node| waiting_for[node] == 0).map(key).collect();
    let mut order = Order { members: Vec::with_capacity(members), ..Order::default() };
    while let Some(Reverse((place, node))) = ready.pop() {
        if let Some((position, id_rank)) = place {
            order.members.push(node);
            let is_latest = order.milestones.last().is_none_or(|&last| id_ranks[last] < id_rank);
            order.milestones.extend((is_latest && position == usize::MAX).then_some(node));
        }
        for &next in successors.targets(node) {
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

fn off_circles(
    edges: &[(usize, usize)],
    circles: &[usize],
) -> impl Iterator<Item = (usize, usize)> {
    edges.iter().copied().filter(|&(from, to)| circles[from] != circles[to])
}
