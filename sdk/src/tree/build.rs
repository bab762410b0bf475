//! Builds the items of a path.

use super::condition::{Otherwise, Outcome};
use super::entry::{MAX_DEPTH, Types};
use super::item::{Builder, BuilderFn, Parts, Recipe};
use super::layout::{Anchor, Branch, Layout, Site, TREE};
use crate::__private::catch;
use crate::facet::State;
use crate::problem::{Code, Problem, Problems};
use linkhost_rules::spelling;
use std::sync::Arc;

/// The result of a build. One bad item never costs the others, so there can be both.
#[derive(Debug)]
#[non_exhaustive]
#[must_use]
pub struct Built<T> {
    /// What was built, in order.
    pub items: Vec<T>,
    /// What went wrong under this path, warnings included.
    pub problems: Problems,
}

pub(super) struct Build<'a, C> {
    layout: &'a Layout,
    state: &'a State,
    context: &'a C,
    types: Types,
    problems: Vec<Problem>,
}

/// A branch, with its items' recipes cast to their types.
struct Typed<'a, T, C> {
    path: &'a str,
    branch: &'a Branch,
    recipes: &'a [Arc<Recipe<T, C>>],
    leaves: &'a [Leaf<T, C>],
}

/// The builder of an item that has no condition and no children, and cannot fail. Most are so.
type Leaf<T, C> = Option<BuilderFn<C, T, T>>;

impl<'a, T: 'static, C: 'static> Typed<'a, T, C> {
    fn of(site: &'a Site, types: Types) -> Option<Self> {
        let branch = site.branch(types)?;
        let cast = branch.recipes.get_or_init(|| {
            let cast = branch
                .items
                .iter()
                .filter_map(|item| Arc::clone(&item.entry.recipe).downcast().ok());
            let recipes: Vec<Arc<Recipe<T, C>>> = cast.collect();
            let leaves = recipes.iter().enumerate().map(|(index, recipe)| match &recipe.builder {
                Builder::Infallible(builder)
                    if recipe.guards.is_empty() && branch.links(index).children.is_none() =>
                {
                    Some(Arc::clone(builder))
                }
                _ => None,
            });
            Arc::new((Vec::from_iter(leaves), recipes))
        });
        let (leaves, recipes) = cast.downcast_ref::<(Vec<_>, Vec<_>)>()?;
        Some(Self { path: &site.path, branch, recipes, leaves })
    }
}

impl<'a, C: 'static> Build<'a, C> {
    pub(super) fn run<T: 'static>(
        state: &'a State,
        context: &'a C,
        path: &str,
        defined_root: Option<&str>,
        only: Option<&str>,
    ) -> Built<T> {
        let layout = &**state.facet(&TREE);
        let mut build =
            Self { layout, state, context, types: Types::of::<T, C>(), problems: Vec::new() };
        let site = layout.site(path);
        if let Some(problem) =
            site.and_then(|site| layout.obstacle(site, build.types, defined_root))
        {
            return Built { items: Vec::new(), problems: problem.into() };
        }
        let branch = site.and_then(|site| layout.sites[site].branch(build.types));
        let index = only.and_then(|id| branch?.index_of(id));
        let mut items = Vec::new();
        if let (Some(id), None) = (only, index) {
            let known =
                branch.iter().flat_map(|branch| &branch.items).map(|item| item.entry.id.as_str());
            let problem =
                Problem::new(Code::MissingItem, format!("there is no item `{id}` under `{path}`"));
            build.problems.push(problem.with_fix(spelling::suggest(
                id,
                known,
                "enable the extension that adds it",
            )));
            build
                .problems
                .extend(site.into_iter().flat_map(|site| layout.sites[site].misfits(build.types)));
        } else if let Some(site) = site {
            build.add_from_afar(site, index, Outcome::Met, 0, &mut items);
        }
        Built { items, problems: build.problems.into_iter().collect() }
    }

    /// Builds a site that was not reached from its parent, so the items above it are yet to be tested.
    fn add_from_afar<T: 'static>(
        &mut self,
        site: usize,
        only: Option<usize>,
        outcome: Outcome,
        depth: usize,
        out: &mut Vec<T>,
    ) {
        let mut outcome = outcome;
        let mut branch = self.layout.sites[site].branch(self.types);
        while let Some(Branch { anchor, problems, .. }) = branch {
            let (site, item) = match *anchor {
                Anchor::Root => break,
                Anchor::Orphaned => return self.problems.extend_from_slice(problems),
                Anchor::Under { site, item } => (site, item),
            };
            let Some(parent) = Typed::<T, C>::of(&self.layout.sites[site], self.types) else {
                return;
            };
            let Some(own) = self.test(&parent, item, outcome) else { return };
            (outcome, branch) = (own, Some(parent.branch));
        }
        self.add(site, only, outcome, depth, out);
    }

    fn add<T: 'static>(
        &mut self,
        site: usize,
        only: Option<usize>,
        inherited: Outcome,
        depth: usize,
        out: &mut Vec<T>,
    ) {
        let site = &self.layout.sites[site];
        self.problems.extend(site.misfits(self.types));
        let Some(typed) = Typed::of(site, self.types) else { return };
        self.problems.extend_from_slice(&typed.branch.problems);
        let (mut next, end) = only.map_or((0, typed.leaves.len()), |index| (index, index + 1));
        out.reserve(end - next);
        while next < end {
            let (built_before, context) = (out.len(), self.context);
            let build = |builder: &BuilderFn<C, T, T>| {
                builder(context, Parts { children: Vec::new(), outcome: inherited })
            };
            // One guard covers a whole run of leaves, which keeps the loop as tight as a plain one.
            let run = catch("its builder", || {
                out.extend(typed.leaves[next..end].iter().map_while(Option::as_ref).map(build))
            });
            next += out.len() - built_before;
            if next >= end {
                break;
            }
            if let Err(cause) =
                run.and_then(|()| self.add_item(&typed, next, inherited, depth, out))
            {
                self.problems.push(typed.branch.items[next].left_out(typed.path, cause));
            }
            next += 1;
        }
    }

    fn add_item<T: 'static>(
        &mut self,
        typed: &Typed<'_, T, C>,
        index: usize,
        inherited: Outcome,
        depth: usize,
        out: &mut Vec<T>,
    ) -> Result<(), Problem> {
        let Some(outcome) = self.test(typed, index, inherited) else { return Ok(()) };
        if depth >= MAX_DEPTH {
            return Err(Problem::new(Code::TooDeep, format!("it is nested over {MAX_DEPTH} deep")));
        }
        let links = typed.branch.links(index);
        let mut parts = Parts { children: Vec::new(), outcome };
        if let Some(children) = links.children {
            self.add(children, None, outcome, depth + 1, &mut parts.children);
        }
        match &typed.recipes[index].builder {
            Builder::Infallible(builder) => {
                out.push(catch("its builder", || builder(self.context, parts))?)
            }
            Builder::Fallible(builder) => {
                let built = catch("its builder", || builder(self.context, parts))?;
                out.push(built.map_err(|error| {
                    Problem::failure(Code::BuilderFailed, "its builder", error)
                })?);
            }
            Builder::Include => {
                if let Some((site, only)) = links.included {
                    self.add_from_afar(site, only, outcome, depth + 1, out);
                }
                // An include has no builder to take children, so they follow what it includes.
                out.append(&mut parts.children);
            }
        }
        Ok(())
    }

    /// The outcome of an item's conditions, or `None` if it is excluded.
    fn test<T>(
        &mut self,
        typed: &Typed<'_, T, C>,
        index: usize,
        inherited: Outcome,
    ) -> Option<Outcome> {
        let item = &typed.branch.items[index];
        let (guards, names) = (&typed.recipes[index].guards, &self.layout.names);
        // An unknown name counts even where the tests would stop short of it.
        let outcome =
            names.check_all(&item.entry.condition_names, self.types.context).and_then(|()| {
                let mut outcome = inherited;
                for (condition, otherwise) in guards {
                    match (condition.holds(self.context, self.state, names, 0)?, otherwise) {
                        (true, _) => {}
                        (false, Otherwise::Exclude) => return Ok(None),
                        (false, Otherwise::Disable) => outcome = Outcome::Disabled,
                        (false, Otherwise::Nothing) => outcome = outcome.max(Outcome::Unmet),
                    }
                }
                Ok(Some(outcome))
            });
        outcome.map_err(|cause| self.problems.push(item.left_out(typed.path, cause))).ok()?
    }
}
