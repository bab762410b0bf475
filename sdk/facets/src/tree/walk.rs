//! Looks at the tree without building it.

use super::entry::Types;
use super::layout::{Anchor, Layout, TREE};
use crate::facet::State;
use linkhost_core::{Manifest, Problems};
use linkhost_rules::sort;
use std::fmt::{self, Debug};

/// The shape of a state's tree. No builder or condition runs.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::State;
/// # use linkhost::tree::{Item, Path, Tree};
/// const MENU: Path<&str> = Path::new("/menu");
///
/// let state = State::new([
///     MENU.add([Item::new("file", |_, _| "File")]),
///     MENU.under("file").add([Item::new("open", |_, _| "Open")]),
/// ])?;
/// let tree = Tree::of(&state);
/// assert_eq!(tree.roots(), ["/menu"]);
/// assert_eq!(tree.items("/menu")[0].id(), "file");
/// assert!(tree.problems().is_empty());
/// # Ok::<(), BoxError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Tree<'a>(&'a Layout);

/// One item of a [`Tree`].
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::State;
/// # use linkhost::tree::{Item, Path, Tree};
/// const MENU: Path<&str> = Path::new("/menu");
///
/// let state = State::new([
///     MENU.add([Item::new("file", |_, _| "File")]),
///     MENU.under("file").add([Item::new("open", |_, _| "Open")]),
/// ])?;
/// let file = Tree::of(&state).items("/menu")[0];
/// let open = file.children()[0];
/// assert_eq!((open.path(), open.id()), ("/menu/file", "open"));
/// # Ok::<(), BoxError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: Tree<'a>,
    site: usize,
    branch: usize,
    index: usize,
}

impl<'a> Tree<'a> {
    /// The tree of this state.
    pub fn of(state: &'a State) -> Self {
        Self(&state.facet(&TREE).0)
    }

    /// The paths that do not hang under an item, sorted.
    pub fn roots(self) -> Vec<&'a str> {
        let is_root = |&site: &usize| {
            let branch = self.0.sites[site].branch(self.0.rightful_branch(site).types);
            branch.is_some_and(|branch| matches!(branch.anchor, Anchor::Root))
        };
        let mut roots: Vec<_> =
            (0..self.0.sites.len()).filter(is_root).map(|site| &*self.0.sites[site].path).collect();
        sort::by(&mut roots, Ord::cmp);
        roots
    }

    /// The items under a path, in order.
    pub fn items(self, path: &str) -> Vec<Node<'a>> {
        let Some(site) = self.0.site(path) else { return Vec::new() };
        self.reachable(site, self.0.rightful_branch(site).types, None)
    }

    /// Everything that is wrong with the tree and can be known without building it.
    pub fn problems(self) -> Problems {
        self.0.problems().into_iter().collect()
    }

    /// Like [`nodes`](Self::nodes), for a site that may hang under an item that is not there.
    fn reachable(self, site: usize, types: Types, only: Option<usize>) -> Vec<Node<'a>> {
        match self.0.sites[site].branch(types).and_then(|branch| self.0.orphan_at_top(branch)) {
            None => self.nodes(site, types, only),
            Some(_) => Vec::new(),
        }
    }

    fn nodes(self, site: usize, types: Types, only: Option<usize>) -> Vec<Node<'a>> {
        let branches = self.0.sites[site].branches.iter().enumerate();
        let found = branches.filter(|(_, branch)| branch.types == types);
        found
            .flat_map(|(branch, found)| {
                let indices = only.map_or(0..found.items.len(), |index| index..index + 1);
                indices.map(move |index| Node { tree: self, site, branch, index })
            })
            .collect()
    }
}

impl<'a> Node<'a> {
    fn branch(self) -> &'a super::layout::Branch {
        &self.tree.0.sites[self.site].branches[self.branch]
    }

    /// The item's id.
    pub fn id(self) -> &'a str {
        &self.branch().items[self.index].entry.id
    }

    /// The path that the item is under.
    pub fn path(self) -> &'a str {
        &self.tree.0.sites[self.site].path
    }

    /// The extension that added it. `None` for the application's own.
    pub fn provided_by(self) -> Option<&'a Manifest> {
        self.branch().items[self.index].owner.as_ref()
    }

    /// The items under this one, in order.
    pub fn children(self) -> Vec<Node<'a>> {
        let site = self.branch().links(self.index).children;
        site.map_or_else(Vec::new, |site| self.tree.nodes(site, self.branch().types, None))
    }

    /// For an item that includes others, those that a build puts in its place.
    pub fn included(self) -> Option<Vec<Node<'a>>> {
        self.branch().items[self.index].entry.include.as_ref()?;
        let Some((site, only)) = self.branch().links(self.index).included else {
            return Some(Vec::new());
        };
        Some(self.tree.reachable(site, self.branch().types, only))
    }
}

impl Debug for Tree<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map()
            .entries(self.roots().into_iter().map(|root| (root, self.items(root))))
            .finish()
    }
}

impl Debug for Node<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Node({}/{})", self.path(), self.id())
    }
}
