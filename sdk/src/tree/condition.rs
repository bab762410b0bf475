//! Conditions: tests that decide, at each build, whether an item is there and enabled.

use super::entry::{Addition, Definition, MAX_DEPTH, TypeTag};
use super::{layout::TREE, names::Names};
use crate::__private::catch;
use crate::facet::{Contribution, State};
use crate::problem::{Code, Problem};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// A test of the caller's context `C` and the facets. Combine tests with [`and`](Self::and),
/// [`or`](Self::or) and `!`.
#[must_use]
pub struct Condition<C> {
    test: Test<C>,
    depth: usize,
}

type Predicate<C> = dyn Fn(&C, &State) -> bool + Send + Sync;

enum Test<C> {
    Function(Arc<Predicate<C>>),
    Named(String),
    Not(Box<Condition<C>>),
    All(Vec<Condition<C>>),
    Any(Vec<Condition<C>>),
    /// Stands for one that could not even be dropped without the risk of a stack overflow.
    TooDeep,
}

/// What happens to an item whose condition fails. Where several fail, the first listed here wins.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Otherwise {
    /// It is not built, and nor are its children. It still anchors its neighbours.
    #[default]
    Exclude,
    /// It and its children are built with [`Outcome::Disabled`].
    Disable,
    /// It and its children are built with [`Outcome::Unmet`].
    Nothing,
}

/// How the conditions on an item, its block and the items above it came out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Outcome {
    /// All of them hold.
    #[default]
    Met,
    /// One fails that was given with [`Otherwise::Nothing`].
    Unmet,
    /// One fails that was given with [`Otherwise::Disable`].
    Disabled,
}

impl<C: 'static> Condition<C> {
    /// A condition that holds when `test` says so.
    pub fn new(test: impl Fn(&C, &State) -> bool + Send + Sync + 'static) -> Self {
        Self::nested(Test::Function(Arc::new(test)), 0)
    }

    /// The condition that some extension [defines](Self::define) under this name.
    pub fn named(name: impl Into<String>) -> Self {
        Self::nested(Test::Named(name.into()), 0)
    }

    /// Holds if both do. `other` is not tested if this one fails.
    pub fn and(self, other: Self) -> Self {
        self.joined(other, true)
    }

    /// Holds if either does. `other` is not tested if this one holds.
    pub fn or(self, other: Self) -> Self {
        self.joined(other, false)
    }

    /// A chain of one operator is one list, whichever way it is bracketed.
    fn joined(self, other: Self, needs_both: bool) -> Self {
        let parts = |Self { test, depth }| match (test, needs_both) {
            (Test::All(parts), true) | (Test::Any(parts), false) => (parts, depth),
            (test, _) => (vec![Self { test, depth }], depth + 1),
        };
        let ((mut first, first_depth), (mut second, second_depth)) = (parts(self), parts(other));
        first.append(&mut second);
        let test = if needs_both { Test::All(first) } else { Test::Any(first) };
        Self::nested(test, first_depth.max(second_depth))
    }

    /// Offers this condition to every extension under a name.
    #[track_caller]
    pub fn define(self, name: impl Into<String>) -> Contribution {
        let mut names = Vec::new();
        self.collect_names(&mut names);
        TREE.of(Addition::Condition(Definition {
            name: name.into(),
            names,
            context: TypeTag::of::<C>(),
            condition: Arc::new(self),
        }))
    }

    pub(super) fn collect_names(&self, names: &mut Vec<String>) {
        match &self.test {
            Test::Function(_) | Test::TooDeep => {}
            Test::Named(name) => names.push(name.clone()),
            Test::Not(inner) => inner.collect_names(names),
            Test::All(parts) | Test::Any(parts) => {
                parts.iter().for_each(|part| part.collect_names(names))
            }
        }
    }

    pub(super) fn holds(
        &self,
        context: &C,
        state: &State,
        names: &Names,
        depth: usize,
    ) -> Result<bool, Problem> {
        let holds = |inner: &Self| inner.holds(context, state, names, depth + 1);
        let first_other_than =
            |usual, parts: &[Self]| parts.iter().map(holds).find(|result| *result != Ok(usual));
        match &self.test {
            Test::TooDeep => Err(too_deep()),
            _ if depth > MAX_DEPTH => Err(too_deep()),
            Test::Function(test) => catch("its condition", || test(context, state)),
            Test::Named(name) => {
                let named = names.find(name, TypeTag::of::<C>())?;
                holds(named.downcast_ref().expect("the context's type was checked"))
            }
            Test::Not(inner) => holds(inner).map(|holds| !holds),
            Test::All(parts) => first_other_than(true, parts).unwrap_or(Ok(true)),
            Test::Any(parts) => first_other_than(false, parts).unwrap_or(Ok(false)),
        }
    }
}

impl<C> Condition<C> {
    fn nested(test: Test<C>, depth: usize) -> Self {
        Self { test: if depth > MAX_DEPTH { Test::TooDeep } else { test }, depth }
    }
}

fn too_deep() -> Problem {
    Problem::new(Code::TooDeep, format!("its condition nests over {MAX_DEPTH} deep"))
}

impl<C> std::ops::Not for Condition<C> {
    type Output = Self;

    fn not(self) -> Self {
        match self.test {
            Test::Not(inner) => *inner,
            test => Self::nested(Test::Not(Box::new(Self { test, ..self })), self.depth + 1),
        }
    }
}

impl<C> Clone for Condition<C> {
    fn clone(&self) -> Self {
        let test = match &self.test {
            Test::Function(test) => Test::Function(Arc::clone(test)),
            Test::Named(name) => Test::Named(name.clone()),
            Test::Not(inner) => Test::Not(inner.clone()),
            Test::All(parts) => Test::All(parts.clone()),
            Test::Any(parts) => Test::Any(parts.clone()),
            Test::TooDeep => Test::TooDeep,
        };
        Self { test, depth: self.depth }
    }
}

impl<C> Debug for Condition<C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.test {
            Test::Function(_) => out.write_str("Condition"),
            Test::TooDeep => out.write_str("TooDeep"),
            Test::Named(name) => write!(out, "Named({name:?})"),
            Test::Not(inner) => write!(out, "Not({inner:?})"),
            Test::All(parts) => write!(out, "All({parts:?})"),
            Test::Any(parts) => write!(out, "Any({parts:?})"),
        }
    }
}
