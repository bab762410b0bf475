//! The whole tree in order. It is a facet's output, so it is worked out once for each configuration.

use super::entry::Cover;
use super::entry::{Addition, Owned, Place, RawBlock, Types, Untyped, normalised};
use super::names::Names;
use super::order::{Lent, order};
use crate::facet::{Facet, Inputs, Shared};
use linkhost_core::{Code, Problem};
use linkhost_rules::sort;
use linkhost_rules::spelling::Budget;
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
    pub(super) names: Names,
    pub(super) include_cycles: Vec<Problem>,
}

/// A path. It has more than one branch only if someone got its types wrong.
pub(super) struct Site {
    pub(super) path: String,
    pub(super) branches: Vec<Branch>,
    /// The highest site from which items lead down to this one, or else this one.
    pub(super) top: usize,
}

/// The items of one path that agree on its types.
pub(super) struct Branch {
    pub(super) types: Types,
    pub(super) known_by: KnownBy,
    pub(super) anchor: Anchor,
    pub(super) items: Vec<Owned>,
    pub(super) covers: Vec<Cover>,
    /// Only for the items that have any.
    pub(super) links: FxHashMap<usize, Links>,
    pub(super) problems: Vec<Problem>,
    /// Those of the layout's that its items are in.
    pub(super) include_cycles: Vec<usize>,
    /// The items' recipes, cast to their types by the first build.
    pub(super) recipes: OnceLock<Untyped>,
    indices: OnceLock<FxHashMap<String, usize>>,
}

/// The best evidence for a branch's types.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum KnownBy {
    String,
    ConstantAbove,
    Constant,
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

    /// A problem for each item or condition here that does not have the `wanted` types.
    pub(super) fn misfits(&self, wanted: Types) -> impl Iterator<Item = Problem> {
        let others = self.branches.iter().filter(move |branch| branch.types != wanted);
        others.flat_map(move |branch| {
            let (path, found) = (&self.path, branch.types);
            let items = branch.items.iter().map(move |item| item.wrong_type(path, found, wanted));
            items
                .chain(branch.covers.iter().map(move |cover| cover.wrong_type(path, found, wanted)))
        })
    }
}

impl Branch {
    pub(super) fn is_defined(&self) -> bool {
        self.known_by != KnownBy::String
    }

    /// A warning that the path is wrong, for the first who put something there.
    pub(super) fn misplaced(&self, path: &str, reason: &str) -> Option<Problem> {
        let problem = match self.items.first() {
            Some(item) => {
                item.problem(Code::MissingItem, path, &format!("hangs under `{path}`, {reason}"))
            }
            None => self.covers.first()?.misplaced(path, reason),
        };
        Some(problem.warning())
    }

    pub(super) fn links(&self, item: usize) -> Links {
        self.links.get(&item).copied().unwrap_or_default()
    }

    pub(super) fn index_of(&self, id: &str) -> Option<usize> {
        let ids = || self.items.iter().map(|item| item.entry.id.clone()).zip(0..).collect();
        self.indices.get_or_init(ids).get(id).copied()
    }
}

/// A branch, by its site's index and its own.
pub(super) type BranchIndex = (usize, usize);

impl Layout {
    fn new(additions: &Inputs<'_, Addition>) -> Self {
        let mut layout = Self::default();
        let mut blocks = FxHashMap::<BranchIndex, Vec<Lent<'_>>>::default();
        for input in additions.with_sources() {
            match input.value() {
                Addition::Block(block) => {
                    blocks
                        .entry(layout.place(&block.place))
                        .or_default()
                        .push((&block.entries, input.provided_by()));
                }
                Addition::Cover(place, cover) => {
                    let (site, branch) = layout.place(place);
                    let cover = Cover { owner: input.provided_by().cloned(), ..cover.clone() };
                    layout.sites[site].branches[branch].covers.push(cover);
                }
                Addition::Condition(definition) => layout.names.define(definition, input),
            }
        }
        layout.names.check();
        for addition in additions.iter() {
            if let Addition::Block(RawBlock { place, mentions, .. })
            | Addition::Cover(place, Cover { mentions, .. }) = addition
            {
                layout.names.bind_all(mentions, place.types.context);
            }
        }
        for ((site, branch), blocks) in blocks {
            let Site { path, branches, .. } = &mut layout.sites[site];
            let branch = &mut branches[branch];
            branch.items = order(path, &blocks, &mut branch.problems);
        }
        let branches = layout.branch_indices();
        let mut suggestions = Budget::default();
        branches.iter().for_each(|&branch| layout.anchor(branch, &mut suggestions));
        layout.find_tops();
        if additions
            .iter()
            .any(|addition| matches!(addition, Addition::Block(block) if block.has_includes))
        {
            branches.iter().for_each(|&branch| layout.link_includes(branch, &mut suggestions));
            layout.break_include_cycles();
        }
        layout
    }

    pub(super) fn site(&self, path: &str) -> Option<usize> {
        self.site_indices.get(path).or_else(|| self.site_indices.get(&normalised(path))).copied()
    }

    /// The sites above a path, nearest first, each with the rest of the path.
    pub(super) fn ancestors<'a>(&self, path: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
        path.rmatch_indices('/').filter_map(|(slash, _)| {
            Some((*self.site_indices.get(&path[..slash])?, &path[slash + 1..]))
        })
    }

    pub(super) fn branch_indices(&self) -> Vec<BranchIndex> {
        let of_site = |(index, site): (usize, &Site)| {
            (0..site.branches.len()).map(move |branch| (index, branch))
        };
        self.sites.iter().enumerate().flat_map(of_site).collect()
    }

    fn place(&mut self, Place { path, defined_root, types }: &Place) -> BranchIndex {
        let Some(root) = defined_root else {
            return self.branch_at(path, *types, KnownBy::String);
        };
        self.branch_at(root, *types, KnownBy::Constant);
        self.branch_at(path, *types, KnownBy::ConstantAbove)
    }

    fn branch_at(&mut self, path: &str, types: Types, known_by: KnownBy) -> BranchIndex {
        let site = self.site_indices.get(path).copied().unwrap_or_else(|| {
            let site = self.sites.len();
            self.site_indices.insert(path.to_owned(), site);
            self.sites.push(Site { path: path.to_owned(), branches: Vec::new(), top: site });
            site
        });
        let branches = &mut self.sites[site].branches;
        let branch =
            branches.iter().position(|branch| branch.types == types).unwrap_or_else(|| {
                branches.push(Branch {
                    types,
                    known_by,
                    anchor: Anchor::Root,
                    items: Vec::new(),
                    covers: Vec::new(),
                    include_cycles: Vec::new(),
                    links: FxHashMap::default(),
                    problems: Vec::new(),
                    recipes: OnceLock::new(),
                    indices: OnceLock::new(),
                });
                branches.len() - 1
            });
        branches[branch].known_by = branches[branch].known_by.max(known_by);
        (site, branch)
    }

    /// Hangs a branch under the item that its path names, if a path above it has the same types.
    fn anchor(&mut self, (site, branch): BranchIndex, suggestions: &mut Budget) {
        let path = self.sites[site].path.clone();
        let Branch { types, known_by, .. } = self.sites[site].branches[branch];
        // A path with a constant of its own needs nothing above it. It gives way to a path of its own
        // types however far above, as those in between come and go with their items.
        let stands_alone = known_by == KnownBy::Constant;
        let nearest = self
            .ancestors(&path)
            .find(|&(above, _)| !stands_alone || self.sites[above].branch(types).is_some());
        let Some((above, id)) = nearest else { return };
        let mut anchor = Anchor::Root;
        // Other parents learn of the site too, so that a build reports children of the wrong type.
        let parents = self.sites[above].branches.iter_mut();
        for parent in parents.filter(|parent| !stands_alone || parent.types == types) {
            let item = parent.index_of(id);
            if let Some(item) = item {
                parent.links.entry(item).or_default().children = Some(site);
            }
            if parent.types == types {
                anchor = item.map_or(Anchor::Orphaned, |item| Anchor::Under { site: above, item });
            }
        }
        self.sites[site].branches[branch].anchor = anchor;
        if let Anchor::Orphaned = anchor {
            let fix = self.fix_for_missing(&path, types, suggestions);
            let branch = &mut self.sites[site].branches[branch];
            let problem = branch.misplaced(&path, "which is not there");
            branch.problems.extend(problem.map(|problem| problem.with_fix(fix)));
        }
    }

    fn find_tops(&mut self) {
        let mut downwards = Vec::from_iter(0..self.sites.len());
        sort::by_key(&mut downwards, |&site| self.sites[site].path.len());
        for site in downwards {
            let Some((parent, id)) = self.ancestors(&self.sites[site].path).next() else {
                continue;
            };
            let has_children = |branch: &Branch| {
                branch.index_of(id).is_some_and(|item| branch.links(item).children.is_some())
            };
            if self.sites[parent].branches.iter().any(has_children) {
                self.sites[site].top = self.sites[parent].top;
            }
        }
    }
}
