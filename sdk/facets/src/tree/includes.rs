//! Points each include at what it includes, and cuts those that lead back to themselves.

use super::check::Presence;
use super::entry::{Include, Owned, Place};
use super::layout::{BranchIndex, Layout, Links};
use linkhost_core::{Code, Problem};
use linkhost_rules::{graph::Graph, spelling::Budget};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// An item, by its branch and its index there.
type ItemIndex = (BranchIndex, usize);

/// An include, as an edge of the graph of what builds what.
struct Edge {
    include: ItemIndex,
    from: usize,
    to: usize,
}

impl Layout {
    pub(super) fn link_includes(&mut self, (site, branch): BranchIndex, suggestions: &mut Budget) {
        for index in 0..self.sites[site].branches[branch].items.len() {
            let item = self.item(((site, branch), index));
            let Some(include) = &item.entry.include else { continue };
            let target = self.target(include, item, &self.sites[site].path, suggestions);
            let branch = &mut self.sites[site].branches[branch];
            match target {
                Ok(target) => branch.links.entry(index).or_default().included = target,
                Err(problem) => branch.problems.push(problem),
            }
        }
    }

    /// The site that `item`, which is under `own_path`, includes. `None` if that is merely empty.
    fn target(
        &self,
        Include { place, item: only }: &Include,
        item: &Owned,
        own_path: &str,
        suggestions: &mut Budget,
    ) -> Result<Option<(usize, Option<usize>)>, Problem> {
        let Place { path, defined_root, types } = place;
        let site = self.site(path);
        let by_string = site.filter(|_| defined_root.is_none());
        if let Some(problem) = by_string.and_then(|site| self.obstacle(site, *types, None)) {
            return Err(item.left_out(own_path, problem));
        }
        let is_there = match self.presence(path, *types, defined_root.as_deref()) {
            Presence::There => true,
            // A typed constant vouches for its path, which may well be empty.
            Presence::Unknown => defined_root.is_some(),
            Presence::Missing => false,
        };
        let find = |id| Some((site?, Some(self.sites[site?].branch(*types)?.index_of(id)?)));
        let found = match only {
            None => Some(site.map(|site| (site, None))),
            Some(id) => find(id).map(Some),
        };
        found.filter(|_| is_there).ok_or_else(|| {
            let target = only.iter().fold(path.clone(), |path, id| format!("{path}/{id}"));
            item.problem(
                Code::MissingItem,
                own_path,
                &format!("includes `{target}`, which is not there"),
            )
            .with_fix(self.fix_for_missing(&target, *types, suggestions))
            .warning()
        })
    }

    /// Cuts each include that would lead back to itself. Circles that touch are one problem.
    pub(super) fn break_include_cycles(&mut self) {
        let (graph, includes) = self.build_graph();
        let components = graph.components();
        let mut tangles = BTreeMap::<usize, Vec<ItemIndex>>::new();
        for edge in includes.iter().filter(|edge| components[edge.from] == components[edge.to]) {
            tangles.entry(components[edge.from]).or_default().push(edge.include);
        }
        for tangle in tangles.into_values() {
            for &((site, branch), item) in &tangle {
                let branch = &mut self.sites[site].branches[branch];
                branch.links.entry(item).or_default().included = None;
                branch.include_cycles.push(self.include_cycles.len());
            }
            self.include_cycles.extend(self.cycle_problem(&tangle));
        }
    }

    fn cycle_problem(&self, includes: &[ItemIndex]) -> Option<Problem> {
        let mut message = "items include each other in a circle".to_owned();
        for &include @ ((site, _), _) in includes {
            let (path, item) = (&self.sites[site].path, self.item(include));
            message.push_str(&format!(
                "\n`{path}/{}` is from {}",
                item.entry.id,
                item.contributor()
            ));
        }
        let problem =
            Problem::new(Code::IncludeCycle, message).with_fix("remove one of these includes");
        let items = includes.iter().map(|&include| self.item(include));
        Some(items.max_by_key(|item| item.owner.is_some())?.blame(problem))
    }

    fn item(&self, ((site, branch), item): ItemIndex) -> &Owned {
        &self.sites[site].branches[branch].items[item]
    }

    /// A graph in which each item leads to what building it builds. Each branch has a node too, just
    /// ahead of those of its items, so that including all of them takes one edge.
    fn build_graph(&self) -> (Graph, Vec<Edge>) {
        let (mut nodes, mut count) = (FxHashMap::default(), 0);
        for (site, branch) in self.branch_indices() {
            nodes.insert((site, branch), count);
            count += 1 + self.sites[site].branches[branch].items.len();
        }
        let (mut edges, mut includes) = (Vec::new(), Vec::new());
        for index @ (site, branch) in self.branch_indices() {
            let (own, node) = (&self.sites[site].branches[branch], nodes[&index]);
            let node_of = |(site, only): (usize, Option<usize>)| {
                let mut branches = self.sites[site].branches.iter();
                let branch = branches.position(|branch| branch.types == own.types)?;
                Some(nodes[&(site, branch)] + only.map_or(0, |item| 1 + item))
            };
            for item in 0..own.items.len() {
                let (from, Links { children, included }) = (node + 1 + item, own.links(item));
                edges.push((node, from));
                edges.extend(children.and_then(|site| node_of((site, None))).map(|to| (from, to)));
                if let Some(to) = included.and_then(node_of) {
                    edges.push((from, to));
                    includes.push(Edge { include: (index, item), from, to });
                }
            }
        }
        (Graph::new(count, &edges), includes)
    }
}
