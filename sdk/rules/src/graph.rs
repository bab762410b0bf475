//! Ordering and cycle finding. Nothing here recurses, so depth is no limit.

use std::collections::{HashMap, VecDeque};

/// A directed graph over the nodes `0..len`, in which an edge means "comes after".
#[derive(Debug, Clone, Default)]
pub struct Graph {
    /// Node `n` has the edges `targets[starts[n]..starts[n + 1]]`.
    starts: Vec<usize>,
    targets: Vec<usize>,
}

impl Graph {
    /// Builds the graph from `(from, to)` pairs. Each node keeps its edges in the order given.
    pub fn new(len: usize, edges: &[(usize, usize)]) -> Self {
        Self::from_edges(len, edges.iter().copied())
    }

    /// Like [`new`](Self::new), for edges that need not be stored.
    pub fn from_edges(
        len: usize,
        edges: impl DoubleEndedIterator<Item = (usize, usize)> + Clone,
    ) -> Self {
        let mut starts = vec![0; len + 1];
        edges.clone().for_each(|(from, _)| starts[from] += 1);
        for node in 0..len {
            starts[node + 1] += starts[node];
        }
        let mut targets = vec![0; starts[len]];
        edges.rev().for_each(|(from, to)| {
            starts[from] -= 1;
            targets[starts[from]] = to;
        });
        Self { starts, targets }
    }

    /// The same graph with each node's edges in index order.
    pub fn sorted(mut self) -> Self {
        self.starts
            .windows(2)
            .for_each(|range| crate::sort::numbers(&mut self.targets[range[0]..range[1]]));
        self
    }

    fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    /// Whether there is no edge at all.
    pub fn is_edgeless(&self) -> bool {
        self.targets.is_empty()
    }

    /// The nodes that `node` has an edge to.
    #[inline]
    pub fn targets(&self, node: usize) -> &[usize] {
        &self.targets[self.starts[node]..self.starts[node + 1]]
    }

    /// Every edge, as `(from, to)`.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.len()).flat_map(|from| self.targets(from).iter().map(move |&to| (from, to)))
    }

    /// The same graph with every edge turned round.
    pub fn reversed(&self) -> Self {
        Self::new(self.len(), &Vec::from_iter(self.edges().map(|(from, to)| (to, from))))
    }

    /// Every node in index order, except that its targets are pulled in just ahead of it.
    pub fn targets_first(&self) -> Vec<usize> {
        let mut order = Vec::with_capacity(self.len());
        let mut seen = vec![false; self.len()];
        let mut path = Vec::new();
        for root in 0..self.len() {
            if !std::mem::replace(&mut seen[root], true) {
                path.push((root, self.targets(root).iter()));
            }
            while let Some((node, pending)) = path.last_mut() {
                if let Some(&next) = pending.find(|&&next| !seen[next]) {
                    seen[next] = true;
                    path.push((next, self.targets(next).iter()));
                } else {
                    order.push(*node);
                    path.pop();
                }
            }
        }
        order
    }

    /// Whether every node comes after its targets in `order`. If not, the graph has a cycle.
    pub fn is_met_by(&self, order: &[usize]) -> bool {
        let mut placed = vec![false; self.len()];
        order.iter().all(|&node| {
            let ready = self.targets(node).iter().all(|&target| placed[target]);
            placed[node] = true;
            ready
        })
    }

    /// A label for each node. Two nodes share one exactly when each can reach the other, so an
    /// edge is part of a cycle exactly when its ends share one.
    pub fn components(&self) -> Vec<usize> {
        const UNLABELLED: usize = usize::MAX;
        let reversed = self.reversed();
        let mut labels = vec![UNLABELLED; self.len()];
        let mut pending = Vec::new();
        for root in self.targets_first().into_iter().rev() {
            pending.push(root);
            while let Some(node) = pending.pop() {
                if labels[node] == UNLABELLED {
                    labels[node] = root;
                    pending.extend(reversed.targets(node));
                }
            }
        }
        labels
    }

    /// Cycles that together pass through every node that is on any. Each lists its nodes along
    /// the edges, without repeating the first.
    pub fn cycles(&self) -> Vec<Vec<usize>> {
        let components = self.components();
        let mut covered = vec![false; self.len()];
        let mut cycles = Vec::new();
        for node in self.on_cycles(&components) {
            if !covered[node] {
                let cycle = self.shortest_cycle(node, &components);
                cycle.iter().for_each(|&member| covered[member] = true);
                cycles.push(cycle);
            }
        }
        cycles
    }

    /// Like [`cycles`](Self::cycles), but only one for each component, which keeps the total linear.
    pub fn first_cycles(&self) -> Vec<Vec<usize>> {
        let components = self.components();
        let mut seen = vec![false; self.len()];
        self.on_cycles(&components)
            .filter(|&node| !std::mem::replace(&mut seen[components[node]], true))
            .map(|node| self.shortest_cycle(node, &components))
            .collect()
    }

    fn on_cycles(&self, components: &[usize]) -> impl Iterator<Item = usize> {
        (0..self.len())
            .filter(|&node| self.targets(node).iter().any(|&to| components[to] == components[node]))
    }

    fn shortest_cycle(&self, start: usize, components: &[usize]) -> Vec<usize> {
        let mut reached_from = HashMap::new();
        let mut frontier = VecDeque::from([start]);
        while let Some(node) = frontier.pop_front() {
            for &next in self.targets(node) {
                if next == start {
                    let back =
                        std::iter::successors(Some(node), |at| reached_from.get(at).copied());
                    let mut cycle: Vec<_> = back.collect();
                    cycle.reverse();
                    return cycle;
                }
                if components[next] == components[start] && !reached_from.contains_key(&next) {
                    reached_from.insert(next, node);
                    frontier.push_back(next);
                }
            }
        }
        Vec::new()
    }
}
