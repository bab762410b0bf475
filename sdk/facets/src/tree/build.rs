//! Builds the items of a path.

use super::check::Presence;
use super::condition::{Guard, Otherwise, Outcome};
use super::entry::{MAX_DEPTH, Mention, Types, normalised};
use super::item::{Builder, BuilderFn, Parts, Recipe};
use super::layout::{Anchor, Branch, Layout, TREE};
use crate::facet::State;
use linkhost_core::__private::catch;
use linkhost_core::{Code, Problem, Problems};
use linkhost_rules::spelling;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The result of a build. One bad item never costs the others, so there can be both.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::State;
/// # use linkhost::tree::{Item, Path};
/// const MENU: Path<&str> = Path::new("/menu");
///
/// let state = State::new(MENU.add([
///     Item::new("open", |_, _| "Open"),
///     Item::try_new("print", |_, _| Err("there is no printer".into())),
/// ]))?;
/// let built = MENU.build(&state, &());
/// assert_eq!(built.items, ["Open"]);
/// assert_eq!(built.problems.len(), 1);
/// # Ok::<(), BoxError>(())
/// ```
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
    reported: FxHashSet<Fault>,
}

/// Includes can lead a build past one fault many times, and it is reported once.
#[derive(PartialEq, Eq, Hash)]
enum Fault {
    /// All that the layout knows to be wrong there.
    Site(usize),
    IncludeCycle(usize),
    /// The failure of an item or a cover.
    Failure {
        site: usize,
        index: usize,
        message: String,
    },
}

/// A branch, with its items' recipes cast to their types.
struct Typed<'a, T, C> {
    site: usize,
    path: &'a str,
    branch: &'a Branch,
    recipes: &'a [Arc<Recipe<T, C>>],
    leaves: &'a [Leaf<T, C>],
}

/// The builder of an item that has no condition and no children, and cannot fail. Most are so.
type Leaf<T, C> = Option<BuilderFn<C, T, T>>;

impl<'a, T: 'static, C: 'static> Typed<'a, T, C> {
    fn of(layout: &'a Layout, site: usize, types: Types) -> Option<Self> {
        let branch = layout.sites[site].branch(types)?;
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
        Some(Self { site, path: &layout.sites[site].path, branch, recipes, leaves })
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
        let (types, problems, reported) = (Types::of::<T, C>(), Vec::new(), FxHashSet::default());
        let mut build = Self { layout, state, context, types, problems, reported };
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
        if items.is_empty() && build.problems.is_empty() {
            let (path, root) = (normalised(path), defined_root.map(normalised));
            if layout.presence(&path, types, root.as_deref()) == Presence::Missing {
                build.problems.push(layout.missing(&path, types));
            }
        }
        Built { items, problems: build.problems.into_iter().collect() }
    }

    /// Builds a site that was not reached from its parent, so all above it is yet to be tested.
    fn add_from_afar<T: 'static>(
        &mut self,
        site: usize,
        only: Option<usize>,
        outcome: Outcome,
        depth: usize,
        out: &mut Vec<T>,
    ) {
        let (mut above, mut top) = (Vec::new(), site);
        while let Some(branch) = self.layout.sites[top].branch(self.types) {
            match branch.anchor {
                Anchor::Root => break,
                Anchor::Orphaned => return self.report_site(top),
                Anchor::Under { site, item } => {
                    above.push((site, item));
                    top = site;
                }
            }
        }
        let outcome = above.into_iter().try_rfold(outcome, |outcome, (site, item)| {
            let parent = Typed::<T, C>::of(self.layout, site, self.types)?;
            let outcome = self.test_covers(&parent, outcome)?;
            self.test(&parent, item, outcome)
        });
        let Some(outcome) = outcome else { return };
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
        self.report_site(site);
        let Some(typed) = Typed::of(self.layout, site, self.types) else { return };
        let Some(inherited) = self.test_covers(&typed, inherited) else { return };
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
                self.report(site, next, typed.branch.items[next].left_out(typed.path, cause));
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
        let outcome = self.outcome(&typed.recipes[index].guards, &item.entry.mentions, inherited);
        outcome
            .map_err(|cause| self.report(typed.site, index, item.left_out(typed.path, cause)))
            .ok()?
    }

    /// The outcome of the conditions on a path, or `None` if its items are excluded.
    fn test_covers<T>(&mut self, typed: &Typed<'_, T, C>, inherited: Outcome) -> Option<Outcome> {
        typed.branch.covers.iter().enumerate().try_fold(inherited, |outcome, (index, cover)| {
            let guard = cover.guard.downcast_ref().expect("a cover has the types of its branch");
            let outcome = self.outcome(std::slice::from_ref(guard), &cover.mentions, outcome);
            outcome
                .map_err(|cause| self.report(typed.site, index, cover.left_out(typed.path, cause)))
                .ok()?
        })
    }

    fn outcome(
        &self,
        guards: &[Guard<C>],
        mentions: &[Arc<Mention>],
        mut outcome: Outcome,
    ) -> Result<Option<Outcome>, Problem> {
        // A name that cannot be used counts even where the tests would stop short of it.
        self.layout.names.check_all(mentions)?;
        for (condition, otherwise) in guards {
            match (condition.holds(self.context, self.state, &self.layout.names, 0)?, otherwise) {
                (true, _) => {}
                (false, Otherwise::Exclude) => return Ok(None),
                (false, Otherwise::Disable) => outcome = Outcome::Disabled,
                (false, Otherwise::Nothing) => outcome = outcome.max(Outcome::Unmet),
            }
        }
        Ok(Some(outcome))
    }

    #[cold]
    fn report(&mut self, site: usize, index: usize, problem: Problem) {
        if self.reported.insert(Fault::Failure { site, index, message: problem.message().into() }) {
            self.problems.push(problem);
        }
    }

    fn report_site(&mut self, index: usize) {
        let site = &self.layout.sites[index];
        let is_sound = |branch: &Branch| {
            branch.types == self.types
                && branch.problems.is_empty()
                && branch.include_cycles.is_empty()
        };
        if site.branches.iter().all(is_sound) || !self.reported.insert(Fault::Site(index)) {
            return;
        }
        self.problems.extend(site.misfits(self.types));
        let Some(branch) = site.branch(self.types) else { return };
        self.problems.extend_from_slice(&branch.problems);
        for &cycle in &branch.include_cycles {
            if self.reported.insert(Fault::IncludeCycle(cycle)) {
                self.problems.push(self.layout.include_cycles[cycle].clone());
            }
        }
    }
}
