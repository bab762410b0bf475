//! Dependencies on a capability, which any of its providers can meet.

use crate::capability::CapabilityInfo;
use linkhost_rules::graph::Graph;

/// What one `requires(dyn T)` comes to among the members.
#[derive(Debug, Clone)]
pub struct Choice {
    /// What is required.
    pub capability: &'static CapabilityInfo,
    /// The other members that provide it. Once there is an order, only those that come earlier.
    pub providers: Vec<usize>,
    /// Whether the application provides it too, so that it is never lacking.
    pub is_assured: bool,
}

impl Choice {
    /// Whether the providers that pass `test` are enough.
    pub fn is_met_by(&self, test: impl Fn(usize) -> bool) -> bool {
        self.is_assured || self.providers.iter().any(|&provider| test(provider))
    }
}

/// The edges that put providers ahead of those who choose among them, and close no cycle.
///
/// Where members need each other's capabilities, each comes as soon as it has one provider for each
/// of its choices. `choosers` is in id order, and has everyone with a choice or a `required` edge.
pub(super) fn edges(
    count: usize,
    required: &[(usize, usize)],
    choosers: &[(usize, &[Choice])],
) -> Vec<(usize, usize)> {
    let edges_of = |&(member, choices): &(usize, &[Choice])| {
        let providers = choices.iter().flat_map(|choice| &choice.providers);
        Vec::from_iter(providers.map(|&provider| (member, provider)))
    };
    let mut edges = Vec::from_iter(choosers.iter().flat_map(edges_of));
    if edges.is_empty() {
        return edges;
    }
    let graph = Graph::new(count, &[&edges, required].concat());
    let (circles, required) = (graph.components(), Graph::new(count, required));
    edges.retain(|&(member, provider)| circles[member] != circles[provider]);

    let is_on_a_circle =
        |member: usize| graph.targets(member).iter().any(|&to| circles[to] == circles[member]);
    let mut waiting = Vec::from_iter(choosers.iter().filter(|(member, _)| is_on_a_circle(*member)));
    let mut placed = vec![false; count];
    loop {
        let is_ahead =
            |member: usize, other: usize| circles[member] != circles[other] || placed[other];
        let can_come = |&&(member, choices): &&(usize, &[Choice])| {
            required.targets(member).iter().all(|&other| is_ahead(member, other))
                && choices.iter().all(|choice| choice.is_met_by(|other| is_ahead(member, other)))
        };
        let Some(next) = waiting.iter().position(can_come) else { return edges };
        let chooser = waiting.remove(next);
        edges.extend(edges_of(chooser).into_iter().filter(|&(_, other)| placed[other]));
        placed[chooser.0] = true;
    }
}
