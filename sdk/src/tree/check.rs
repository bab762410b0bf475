//! Finds the tree's problems without building anything.

use super::entry::Types;
use super::layout::{Anchor, Branch, Layout, Site};
use crate::problem::{Code, Problem};
use linkhost_rules::spelling;

impl Layout {
    pub(super) fn problems(&self) -> Vec<Problem> {
        let mut problems = self.names.problems.clone();
        for (index, site) in self.sites.iter().enumerate() {
            let types = self.rightful_branch(index).types;
            problems.extend(site.misfits(types));
            problems.extend(self.misspelt_root(site));
            for branch in &site.branches {
                problems.extend_from_slice(&branch.problems);
                for item in &branch.items {
                    let names =
                        self.names.check_all(&item.entry.condition_names, branch.types.context);
                    problems.extend(names.err().map(|problem| item.left_out(&site.path, problem)));
                }
            }
        }
        problems
    }

    /// Why a caller gets nothing from a site. `defined_root` is that of the caller's path.
    pub(super) fn obstacle(
        &self,
        site: usize,
        types: Types,
        defined_root: Option<&str>,
    ) -> Option<Problem> {
        let path = &self.sites[site].path;
        let Some(root) = defined_root else {
            let rightful = self.rightful_branch(site);
            return (rightful.is_defined() && rightful.types != types).then(|| {
                let message =
                    format!("`{path}` builds {}, but was asked for {types}", rightful.types);
                Problem::new(Code::WrongItemType, message)
                    .with_fix("build it through its typed constant")
            });
        };
        // No item is under the caller's root, so nothing else knows that this site has a parent.
        let is_orphaned = self.site(root).is_none();
        is_orphaned.then(|| {
            Problem::new(Code::MissingItem, format!("the item `{path}` is not there"))
                .with_fix("enable the extension that adds it")
                .warning()
        })
    }

    /// A warning for a path that only a string names, if that is close to one that is defined.
    fn misspelt_root(&self, site: &Site) -> Option<Problem> {
        let is_defined = |site: &Site| site.branches.iter().any(Branch::is_defined);
        let first = site
            .branches
            .first()
            .filter(|branch| !is_defined(site) && matches!(branch.anchor, Anchor::Root))?;
        let defined = self
            .sites
            .iter()
            .filter(|other| is_defined(other) && other.branch(first.types).is_some());
        let meant = spelling::nearest(&site.path, defined.map(|other| other.path.as_str()))?;
        let problem = first.items.first()?.problem(
            Code::MissingItem,
            &site.path,
            "is under a path that nothing defines",
        );
        Some(problem.with_fix(format!("did you mean `{meant}`?")).warning())
    }

    /// The branch whose types a site should have: that of the item above it, or else the one that
    /// a typed constant defines, or else the first.
    pub(super) fn rightful_branch(&self, mut site: usize) -> &Branch {
        let has_children = |&(parent, id): &(usize, &str)| {
            self.sites[parent].branches.iter().any(|branch| {
                branch.index_of(id).is_some_and(|item| branch.links(item).children.is_some())
            })
        };
        while let Some((parent, _)) =
            self.ancestors(&self.sites[site].path).next().filter(has_children)
        {
            site = parent;
        }
        let branches = &self.sites[site].branches;
        branches.iter().find(|branch| branch.is_defined()).unwrap_or(&branches[0])
    }
}
