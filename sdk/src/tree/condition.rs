//! Conditions: tests that decide, at each build, whether an item is there and enabled.

use super::entry::{Addition, MAX_DEPTH, TypeTag};
use super::layout::{Layout, TREE};
use crate::facet::{Contribution, State};
use crate::guard::catch;
use crate::problem::{Code, Problem};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// A test of the caller's context `C` and the facets. Combine tests with [`and`](Self::and),
/// [`or`](Self::or) and `!`.
#[must_use]
pub struct Condition<C>(Test<C>);

type Predicate<C> = dyn Fn(&C, &State) -> bool + Send + Sync;

enum Test<C> {
    Function(Arc<Predicate<C>>),
    Named(String),
    Not(Box<Condition<C>>),
    All(Vec<Condition<C>>),
    Any(Vec<Condition<C>>),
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
        Self(Test::Function(Arc::new(test)))
    }

    /// The condition that some extension [defines](Self::define) under this name.
    pub fn named(name: impl Into<String>) -> Self {
        Self(Test::Named(name.into()))
    }

    /// Holds if both do. `other` is not tested if this one fails.
    pub fn and(self, other: Self) -> Self {
        let mut all = match self.0 {
            Test::All(all) => all,
            test => vec![Self(test)],
        };
        all.push(other);
        Self(Test::All(all))
    }

    /// Holds if either does. `other` is not tested if this one holds.
    pub fn or(self, other: Self) -> Self {
        let mut any = match self.0 {
            Test::Any(any) => any,
            test => vec![Self(test)],
        };
        any.push(other);
        Self(Test::Any(any))
    }

    /// Offers this condition to every extension under a name.
    #[track_caller]
    pub fn define(self, name: impl Into<String>) -> Contribution {
        TREE.of(Addition::Condition {
            name: name.into(),
            context: TypeTag::of::<C>(),
            condition: Arc::new(self),
        })
    }

    pub(super) fn collect_names(&self, names: &mut Vec<String>) {
        match &self.0 {
            Test::Function(_) => {}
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
        layout: &Layout,
        depth: usize,
    ) -> Result<bool, Problem> {
        if depth > MAX_DEPTH {
            let message = format!("its condition nests over {MAX_DEPTH} deep, or names itself");
            return Err(Problem::new(Code::TooDeep, message));
        }
        let holds = |inner: &Self| inner.holds(context, state, layout, depth + 1);
        let first_other_than =
            |usual, parts: &[Self]| parts.iter().map(holds).find(|result| *result != Ok(usual));
        match &self.0 {
            Test::Function(test) => catch("its condition", || test(context, state)),
            Test::Named(name) => {
                let named = layout.condition(name, TypeTag::of::<C>())?;
                holds(named.condition.downcast_ref().expect("the context's type was checked"))
            }
            Test::Not(inner) => holds(inner).map(|holds| !holds),
            Test::All(parts) => first_other_than(true, parts).unwrap_or(Ok(true)),
            Test::Any(parts) => first_other_than(false, parts).unwrap_or(Ok(false)),
        }
    }
}

impl<C> std::ops::Not for Condition<C> {
    type Output = Self;

    fn not(self) -> Self {
        match self.0 {
            Test::Not(inner) => *inner,
            test => Self(Test::Not(Box::new(Self(test)))),
        }
    }
}

impl<C> Clone for Condition<C> {
    fn clone(&self) -> Self {
        Self(match &self.0 {
            Test::Function(test) => Test::Function(Arc::clone(test)),
            Test::Named(name) => Test::Named(name.clone()),
            Test::Not(inner) => Test::Not(inner.clone()),
            Test::All(parts) => Test::All(parts.clone()),
            Test::Any(parts) => Test::Any(parts.clone()),
        })
    }
}

impl<C> Debug for Condition<C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Test::Function(_) => out.write_str("Condition"),
            Test::Named(name) => write!(out, "Named({name:?})"),
            Test::Not(inner) => write!(out, "Not({inner:?})"),
            Test::All(parts) => write!(out, "All({parts:?})"),
            Test::Any(parts) => write!(out, "Any({parts:?})"),
        }
    }
}
