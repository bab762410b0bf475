//! Finds the tree's problems without building anything.

use super::entry::Types;
use super::layout::{Anchor, Branch, Layout, Site};
use linkhost_core::{Code, Problem};
use linkhost_rules::spelling::{self, Budget};

/// With no more defined paths than this, each path that a string names is held against them all.
const FEW_PATHS: usize = 64;

/// What a configuration says of a path.
#[derive(PartialEq)]
pub(super) enum Presence {
    /// It has something of its own, or is the children of an item that is there.
    There,
    /// It would be a root, and has nothing.
    Unknown,
    /// It is the children of an item that is not there, and no other problem says so.
    Missing,
}

impl Layout {
    pub(super) fn problems(&self) -> Vec<Problem> {
        let mut problems = self.names.problems.clone();
        problems.extend_from_slice(&self.include_cycles);
        let defined = Vec::from_iter(self.sites.iter().filter(|site| site.is_defined()));
        let mut suggestions = Budget::default();
        for (index, site) in self.sites.iter().enumerate() {
            problems.extend(site.misfits(self.rightful_branch(index).types));
            problems.extend(site.misspelt_root(&defined, &mut suggestions));
            for branch in &site.branches {
                problems.extend_from_slice(&branch.problems);
                for cover in &branch.covers {
                    let flaw = self.names.check_all(&cover.mentions).err();
                    problems.extend(flaw.map(|flaw| cover.left_out(&site.path, flaw)));
                }
                for item in &branch.items {
                    let flaw = self.names.check_all(&item.entry.mentions).err();
                    problems.extend(flaw.map(|flaw| item.left_out(&site.path, flaw)));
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
        self.site(root).is_none().then(|| self.missing(path, types))
    }

    /// `path` and `defined_root` are normalised.
    pub(super) fn presence(
        &self,
        path: &str,
        types: Types,
        defined_root: Option<&str>,
    ) -> Presence {
        let branch_at = |path| self.sites[self.site(path)?].branch(types);
        if defined_root.is_some_and(|root| root != path && branch_at(root).is_none()) {
            return Presence::Missing;
        }
        let is_there = match (branch_at(path), self.branch_above(path, types)) {
            (Some(own), _) => {
                self.orphan_at_top(own).is_none_or(|orphan| !orphan.problems.is_empty())
            }
            (None, Some((parent, id))) => {
                parent.index_of(id).is_some() && self.orphan_at_top(parent).is_none()
            }
            (None, None) => return Presence::Unknown,
        };
        if is_there { Presence::There } else { Presence::Missing }
    }

    /// The warning for a caller who asks for the children of an item that is not there.
    pub(super) fn missing(&self, path: &str, types: Types) -> Problem {
        Problem::new(Code::MissingItem, format!("the item `{path}` is not there"))
            .with_fix(self.fix_for_missing(path, types, &mut Budget::default()))
            .warning()
    }

    pub(super) fn fix_for_missing(
        &self,
        path: &str,
        types: Types,
        suggestions: &mut Budget,
    ) -> String {
        let otherwise = "check the path, or enable the extension that adds that item";
        let Some((parent, rest)) = self.branch_above(path, types) else { return otherwise.into() };
        let id = rest.split_once('/').map_or(rest, |(first, _)| first);
        let known = parent.items.iter().map(|item| item.entry.id.as_str());
        match parent.index_of(id) {
            None => suggestions.suggest(id, known, otherwise),
            Some(_) => otherwise.into(),
        }
    }

    /// The nearest branch above a path that has these types, and the rest of the path.
    fn branch_above<'a>(&self, path: &'a str, types: Types) -> Option<(&Branch, &'a str)> {
        self.ancestors(path).find_map(|(site, rest)| Some((self.sites[site].branch(types)?, rest)))
    }

    /// The branch at or above this one whose item is not there.
    pub(super) fn orphan_at_top<'a>(&'a self, mut branch: &'a Branch) -> Option<&'a Branch> {
        loop {
            match branch.anchor {
                Anchor::Root => return None,
                Anchor::Orphaned => return Some(branch),
                Anchor::Under { site, .. } => branch = self.sites[site].branch(branch.types)?,
            }
        }
    }

    /// The branch whose types a site should have: that of the item above it, or else the one that
    /// a typed constant defines, or else the first.
    pub(super) fn rightful_branch(&self, site: usize) -> &Branch {
        let branches = &self.sites[self.sites[site].top].branches;
        branches.iter().find(|branch| branch.is_defined()).unwrap_or(&branches[0])
    }
}

impl Site {
    fn is_defined(&self) -> bool {
        self.branches.iter().any(Branch::is_defined)
    }

    /// A warning for a path that only a string names, if that is close to one that is defined.
    fn misspelt_root(&self, defined: &[&Site], suggestions: &mut Budget) -> Option<Problem> {
        let first = self.branches.first()?;
        let is_doubtful = !self.is_defined() && matches!(first.anchor, Anchor::Root);
        if !is_doubtful || (defined.len() > FEW_PATHS && !suggestions.spend()) {
            return None;
        }
        let alike = defined.iter().filter(|other| other.branch(first.types).is_some());
        let meant = spelling::nearest(&self.path, alike.map(|other| other.path.as_str()))?;
        let problem = first.misplaced(&self.path, "which nothing defines")?;
        Some(problem.with_fix(format!("did you mean `{meant}`?")))
    }
}
