//! Finds the tree's problems without building anything.

use super::entry::TypeTag;
use super::layout::{Anchor, Branch, Layout, NamedCondition, Site};
use crate::problem::{Code, Problem};
use linkhost_rules::spelling;

impl Layout {
    pub(super) fn problems(&self) -> Vec<Problem> {
        let mut problems = self.condition_problems.clone();
        for (index, site) in self.sites.iter().enumerate() {
            let types = self.rightful_branch(index).types;
            problems.extend(site.misfits(types));
            problems.extend(self.misspelt_root(site));
            for branch in &site.branches {
                problems.extend_from_slice(&branch.problems);
                for item in &branch.items {
                    let found = item
                        .entry
                        .condition_names
                        .iter()
                        .map(|name| self.condition(name, branch.types.context));
                    problems.extend(
                        found
                            .filter_map(Result::err)
                            .map(|problem| item.left_out(&site.path, problem)),
                    );
                }
            }
        }
        problems
    }

    /// A warning for a path that only a string names, if that is close to one that is defined.
    fn misspelt_root(&self, site: &Site) -> Option<Problem> {
        let is_defined = |site: &Site| site.branches.iter().any(|branch| branch.is_defined);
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
        while let Some((parent, id)) = self.ancestors(&self.sites[site].path).next()
            && self.sites[parent].branches.iter().any(|branch| branch.index_of(id).is_some())
        {
            site = parent;
        }
        let branches = &self.sites[site].branches;
        branches.iter().find(|branch| branch.is_defined).unwrap_or(&branches[0])
    }

    pub(super) fn condition(
        &self,
        name: &str,
        context: TypeTag,
    ) -> Result<&NamedCondition, Problem> {
        match self.conditions.get(name) {
            Some(named) if named.context == context => Ok(named),
            Some(named) => {
                let message =
                    format!("`{name}` tests a `{}`, not a `{}`", named.context.name, context.name);
                Err(Problem::new(Code::WrongItemType, message))
            }
            None => {
                let known = self.conditions.keys().map(String::as_str);
                Err(Problem::new(Code::UnknownCondition, format!("no condition is named `{name}`"))
                    .with_fix(spelling::suggest(
                        name,
                        known,
                        "contribute one with `Condition::define`",
                    )))
            }
        }
    }
}
