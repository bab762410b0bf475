//! A capability as one node of the graph, so that n users and n providers are 2n links.

use crate::capability::CapabilityInfo;
use linkhost_rules::graph::Graph;

pub(super) type Edges = Vec<(usize, usize)>;

/// The members around one capability that somebody names. Both lists are in load order.
#[derive(Debug, Clone)]
#[allow(missing_docs)]
pub struct Group {
    pub capability: &'static CapabilityInfo,
    /// Whether the application provides it too, so that it is never lacking.
    pub is_assured: bool,
    pub providers: Vec<usize>,
    pub users: Vec<(usize, Choice)>,
}

/// What one `requires(dyn T)` or `optional(dyn T)` comes to.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub struct Choice {
    pub group: usize,
    pub is_required: bool,
    /// How many of the group's providers load before the member. It can use only those.
    pub earlier: usize,
}

impl Group {
    /// The users that load after the provider at this position.
    pub fn users_after(&self, position: usize) -> &[(usize, Choice)] {
        &self.users[self.users.partition_point(|(_, choice)| choice.earlier <= position)..]
    }
}

/// Edges from users to providers, by way of two further nodes for each group, numbered from `first`.
/// An edge is left out if it is on a cycle, given the `others`. Also gives each node's circle.
pub(super) fn acyclic_edges(
    groups: &[Group],
    first: usize,
    counts: fn(&Choice) -> bool,
    others: &[(usize, usize)],
) -> (Edges, Vec<usize>) {
    let nodes = || groups.iter().zip((first..).step_by(2));
    let mut edges = Edges::new();
    for (group, node) in nodes() {
        let users = group.users.iter().filter(|(_, choice)| counts(choice));
        edges.extend(users.map(|&(user, _)| (user, node)));
        edges.extend(group.providers.iter().map(|&provider| (node, provider)));
    }
    let circles = Graph::new(first + 2 * groups.len(), &[&edges, others].concat()).components();

    // A user on the group's circle goes by the second node, which has only the providers off it.
    for (user, node) in &mut edges {
        *node += usize::from(*node >= first && circles[*user] == circles[*node]);
    }
    for (group, node) in nodes() {
        let off_it = group.providers.iter().filter(|&&one| circles[one] != circles[node]);
        edges.extend(off_it.map(|&provider| (node + 1, provider)));
    }
    (edges, circles)
}

/// The edges that put providers ahead of those who require their capabilities, and close no cycle.
///
/// Where members need each other's capabilities, each comes as soon as it has one provider for each
/// of its choices. `linked` is in id order, and has everyone with a choice or a `required` edge.
pub(super) fn required_edges(
    groups: &[Group],
    count: usize,
    required: &[(usize, usize)],
    linked: &[(usize, &[Choice])],
) -> Edges {
    if groups.is_empty() {
        return Edges::new();
    }
    let (mut edges, circles) = acyclic_edges(groups, count, |one| one.is_required, required);
    let required = Graph::new(count, required);
    let mut sizes = vec![0; circles.len()];
    circles[..count].iter().for_each(|&circle| sizes[circle] += 1);
    let mut waiting = Vec::from_iter(linked.iter().filter(|(at, _)| sizes[circles[*at]] > 1));
    let mut placed = vec![false; count];
    let required_of = |choices: &[Choice]| {
        Vec::from_iter(choices.iter().filter(|one| one.is_required).map(|one| &groups[one.group]))
    };
    loop {
        let can_come = |&&(member, choices): &&(usize, &[Choice])| {
            let is_ahead = |&other: &usize| circles[member] != circles[other] || placed[other];
            let is_met = |group: &&Group| group.is_assured || group.providers.iter().any(is_ahead);
            required.targets(member).iter().all(is_ahead) && required_of(choices).iter().all(is_met)
        };
        let Some(next) = waiting.iter().position(can_come) else { return edges };
        let &(member, choices) = waiting.remove(next);
        for group in required_of(choices) {
            let ahead = group.providers.iter().filter(|&&other| placed[other]);
            edges.extend(ahead.map(|&provider| (member, provider)));
        }
        placed[member] = true;
    }
}
