//! The whole tree in order. It is a facet's output, so it is worked out once for each configuration.

use super::entry::{Addition, Owned, RawBlock, TypeTag, Types, Untyped, normalised};
use super::order::order;
use crate::facet::{Facet, Input, Inputs, Shared, contributor};
use crate::problem::{Code, Problem};
use linkhost_rules::graph::Graph;
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

pub(super) static TREE: Facet<Addition, Shared<Layout>> = Facet::new(
    "extension tree",
    || Shared(Arc::default()),
    |additions| Shared(Arc::new(Layout::new(&additions))),
)
.static_only();

#[derive(Default)]
pub(super) struct Layout {
    pub(super) sites: Vec<Site>,
    site_indices: FxHashMap<String, usize>,
    pub(super) conditions: FxHashMap<String, NamedCondition>,
    pub(super) condition_problems: Vec<Problem>,
}

pub(super) struct NamedCondition {
    pub(super) context: TypeTag,
    pub(super) condition: Untyped,
    contributor: String,
}

/// A path. It has more than one branch only if someone got its types wrong.
pub(super) struct Site {
    pub(super) path: String,
    pub(super) branches: Vec<Branch>,
}

/// The items of one path that agree on its types.
pub(super) struct Branch {
    pub(super) types: Types,
    /// Whether a typed constant vouches for these types.
    pub(super) is_defined: bool,
    pub(super) anchor: Anchor,
    pub(super) items: Vec<Owned>,
    pub(super) links: Vec<Links>,
    pub(super) problems: Vec<Problem>,
    /// The items' recipes, cast to their types by the first build.
    pub(super) recipes: OnceLock<Untyped>,
    indices: OnceLock<FxHashMap<String, usize>>,
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Root,
    /// The items are the children of this one.
    Under {
        site: usize,
        item: usize,
    },
    /// The item that they would be the children of is not there.
    Orphaned,
}

/// The other sites that an item's build reaches.
#[derive(Clone, Copy, Default)]
pub(super) struct Links {
    pub(super) children: Option<usize>,
    /// The site, and the one item if not all are included.
    pub(super) included: Option<(usize, Option<usize>)>,
}

impl Site {
    pub(super) fn branch(&self, types: Types) -> Option<&Branch> {
        self.branches.iter().find(|branch| branch.types == types)
    }

    /// A problem for each item here that does not have the `wanted` types.
    pub(super) fn misfits(&self, wanted: Types) -> impl Iterator<Item = Problem> {
        let others = self.branches.iter().filter(move |branch| branch.types != wanted);
        others.flat_map(move |branch| {
            branch.items.iter().map(move |item| item.wrong_type(&self.path, branch.types, wanted))
        })
    }
}

impl Branch {
    pub(super) fn index_of(&self, id: &str) -> Option<usize> {
        let ids = || self.items.iter().map(|item| item.entry.id.clone()).zip(0..).collect();
        self.indices.get_or_init(ids).get(id).copied()
    }
}

/// A branch, by its site's index and its own.
type BranchIndex = (usize, usize);

impl Layout {
    fn new(additions: &Inputs<'_, Addition>) -> Self {
        let mut layout = Self::default();
        let mut blocks = FxHashMap::<BranchIndex, Vec<Vec<Owned>>>::default();
        for input in additions.with_sources() {
            match input.value() {
                Addition::Block(block) => {
                    let owned = |entry| Owned {
                        entry: Arc::clone(entry),
                        owner: input.extension().cloned(),
                    };
                    blocks
                        .entry(layout.place(block))
                        .or_default()
                        .push(block.entries.iter().map(owned).collect());
                }
                Addition::Condition { name, context, condition } => {
                    layout.define(name, *context, condition, input)
                }
            }
        }
        for ((site, branch), blocks) in blocks {
            let Site { path, branches } = &mut layout.sites[site];
            let branch = &mut branches[branch];
            branch.items = order(path, &blocks, &mut branch.problems);
            branch.links = vec![Links::default(); branch.items.len()];
        }
        let branches = layout.branch_indices();
        branches.iter().for_each(|&branch| layout.anchor(branch));
        if additions
            .iter()
            .any(|addition| matches!(addition, Addition::Block(block) if block.has_includes))
        {
            branches.iter().for_each(|&branch| layout.link_includes(branch));
            layout.break_include_cycles();
        }
        layout
    }

    pub(super) fn site(&self, path: &str) -> Option<usize> {
        self.site_indices.get(path).or_else(|| self.site_indices.get(&normalised(path))).copied()
    }

    /// The sites above a path, nearest first, each with the rest of the path.
    pub(super) fn ancestors<'a>(&'a self, path: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
        path.rmatch_indices('/').filter_map(|(slash, _)| {
            Some((*self.site_indices.get(&path[..slash])?, &path[slash + 1..]))
        })
    }

    fn branch_indices(&self) -> Vec<BranchIndex> {
        let of_site = |(index, site): (usize, &Site)| {
            (0..site.branches.len()).map(move |branch| (index, branch))
        };
        self.sites.iter().enumerate().flat_map(of_site).collect()
    }

    fn place(&mut self, block: &RawBlock) -> BranchIndex {
        if let Some(root) = &block.defined_root {
            self.branch_at(root, block.types, true);
        }
        self.branch_at(&block.path, block.types, block.defined_root.is_some())
    }

    fn branch_at(&mut self, path: &str, types: Types, is_defined: bool) -> BranchIndex {
        let site = self.site_indices.get(path).copied().unwrap_or_else(|| {
            self.site_indices.insert(path.to_owned(), self.sites.len());
            self.sites.push(Site { path: path.to_owned(), branches: Vec::new() });
            self.sites.len() - 1
        });
        let branches = &mut self.sites[site].branches;
        let branch =
            branches.iter().position(|branch| branch.types == types).unwrap_or_else(|| {
                branches.push(Branch {
                    types,
                    is_defined,
                    anchor: Anchor::Root,
                    items: Vec::new(),
                    links: Vec::new(),
                    problems: Vec::new(),
                    recipes: OnceLock::new(),
                    indices: OnceLock::new(),
                });
                branches.len() - 1
            });
        branches[branch].is_defined |= is_defined;
        (site, branch)
    }

    fn define(
        &mut self,
        name: &str,
        context: TypeTag,
        condition: &Untyped,
        input: &Input<'_, Addition>,
    ) {
        if let Some(first) = self.conditions.get(name) {
            let message =
                format!("the condition `{name}` is already defined by {}", first.contributor);
            let problem =
                Problem::new(Code::DuplicateItem, message).with_fix("give it another name");
            return self.condition_problems.push(problem.about_any(input.extension()));
        }
        let contributor = contributor(input.extension(), input.location());
        self.conditions.insert(
            name.to_owned(),
            NamedCondition { context, condition: Arc::clone(condition), contributor },
        );
    }

    /// Hangs a branch under the item that its path names, if a path above it has the same types.
    fn anchor(&mut self, (site, branch): BranchIndex) {
        let path = self.sites[site].path.clone();
        let types = self.sites[site].branches[branch].types;
        let Some((above, id)) =
            self.ancestors(&path).next().map(|(above, id)| (above, id.to_owned()))
        else {
            return;
        };
        let mut anchor = Anchor::Root;
        // Every parent learns of the site, so that a build reports children of the wrong type.
        for parent in &mut self.sites[above].branches {
            let item = parent.index_of(&id);
            if let Some(item) = item {
                parent.links[item].children = Some(site);
            }
            if parent.types == types {
                anchor = item.map_or(Anchor::Orphaned, |item| Anchor::Under { site: above, item });
            }
        }
        let branch = &mut self.sites[site].branches[branch];
        branch.anchor = anchor;
        if let (Anchor::Orphaned, Some(first)) = (anchor, branch.items.first()) {
            let problem = first.problem(
                Code::MissingItem,
                &path,
                &format!("hangs under `{path}`, which is not there"),
            );
            branch.problems.push(
                problem
                    .with_fix("check the path, or enable the extension that adds that item")
                    .warning(),
            );
        }
    }

    fn link_includes(&mut self, (site, branch): BranchIndex) {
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
            let missing = included.is_none().then(|| {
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
            branch.links[index].included = included;
            branch.problems.extend(missing);
        }
    }

    /// Cuts each include that would lead back to itself.
    fn break_include_cycles(&mut self) {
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
                if branch.links[item].included.take().is_some() {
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
            let Branch { types, links, .. } = &self.sites[site].branches[branch];
            let Links { children, included } = links[item];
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
