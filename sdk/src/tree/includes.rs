//! Points each include at what it includes, and cuts those that lead back to themselves.

use super::layout::{Branch, BranchIndex, Layout, Links};
use crate::problem::{Code, Problem};
use linkhost_rules::graph::Graph;
use rustc_hash::FxHashMap;

impl Layout {
    pub(super) fn link_includes(&mut self, (site, branch): BranchIndex) {
        for index in 0..self.sites[site].branches[branch].items.len() {
            let Branch { types, items, .. } = &self.sites[site].branches[branch];
            let Some(include) = &items[index].entry.include else { continue };
            let target = self.site(&include.path);
            let included = match &include.item {
                None => target.map(|target| (target, None)),
                Some(id) => target.and_then(|target| {
                    Some((target, Some(self.sites[target].branch(*types)?.index_of(id)?)))
                }),
            };
            let is_only_empty = include.is_defined && include.item.is_none();
            let missing = (included.is_none() && !is_only_empty).then(|| {
                let target = include
                    .item
                    .iter()
                    .fold(include.path.clone(), |path, id| format!("{path}/{id}"));
                let complaint = format!("includes `{target}`, which is not there");
                items[index]
                    .problem(Code::MissingItem, &self.sites[site].path, &complaint)
                    .warning()
            });
            let branch = &mut self.sites[site].branches[branch];
            branch.links.entry(index).or_default().included = included;
            branch.problems.extend(missing);
        }
    }

    /// Cuts each include that would lead back to itself.
    pub(super) fn break_include_cycles(&mut self) {
        let (nodes, graph) = self.build_graph();
        for cycle in graph.cycles() {
            let members = cycle.iter().map(|&node| nodes[node]);
            let includes: Vec<_> = members
                .filter(|&((site, branch), item)| {
                    self.sites[site].branches[branch].items[item].entry.include.is_some()
                })
                .collect();
            let mut message = "items include each other in a circle".to_owned();
            for &((site, branch), item) in &includes {
                let (path, item) =
                    (&self.sites[site].path, &self.sites[site].branches[branch].items[item]);
                message.push_str(&format!(
                    "\n`{path}/{}` is from {}",
                    item.entry.id,
                    item.contributor()
                ));
            }
            let problem =
                Problem::new(Code::IncludeCycle, message).with_fix("remove one of these includes");
            for ((site, branch), item) in includes {
                let branch = &mut self.sites[site].branches[branch];
                if branch.links.entry(item).or_default().included.take().is_some() {
                    branch.problems.push(branch.items[item].blame(problem.clone()));
                }
            }
        }
    }

    /// Every item, and a graph in which each leads to the items that building it builds.
    fn build_graph(&self) -> (Vec<(BranchIndex, usize)>, Graph) {
        let mut nodes = Vec::new();
        let mut spans = FxHashMap::default();
        for (site, branch) in self.branch_indices() {
            let start = nodes.len();
            nodes.extend(
                (0..self.sites[site].branches[branch].items.len())
                    .map(|item| ((site, branch), item)),
            );
            spans.insert((site, branch), start..nodes.len());
        }
        let mut edges = Vec::new();
        for (node, &((site, branch), item)) in nodes.iter().enumerate() {
            let own @ Branch { types, .. } = &self.sites[site].branches[branch];
            let Links { children, included } = own.links(item);
            for (target, only) in children.map(|site| (site, None)).into_iter().chain(included) {
                let branch =
                    self.sites[target].branches.iter().position(|branch| branch.types == *types);
                let reached = branch.map_or(0..0, |branch| spans[&(target, branch)].clone());
                let reached = only
                    .map_or(reached.clone(), |item| reached.start + item..reached.start + item + 1);
                edges.extend(reached.map(|other| (node, other)));
            }
        }
        let graph = Graph::new(nodes.len(), &edges);
        (nodes, graph)
    }
}
