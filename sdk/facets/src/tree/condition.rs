//! Conditions: tests that decide, at each build, whether an item is there and enabled.

use super::entry::{Addition, Definition, MAX_DEPTH, Mention, Parameter, TypeTag, Untyped};
use super::{layout::TREE, names::Names};
use crate::facet::{Contribution, State};
use crate::text::Named;
use linkhost_core::__private::{catch, to_json};
use linkhost_core::{Code, Problem};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::any::type_name;
use std::fmt::{self, Debug};
use std::sync::Arc;

/// A test of the caller's context `C` and the facets. Combine tests with [`and`](Self::and),
/// [`or`](Self::or) and `!`.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::State;
/// # use linkhost::tree::{Condition, Item, Path};
/// // The context says whether a file is open.
/// const MENU: Path<&str, bool> = Path::new("/menu");
///
/// let has_file = Condition::new(|&has_file, _| has_file);
/// let state = State::new(MENU.add([
///     Item::new("close", |_, _| "Close").when(has_file.clone()),
///     Item::new("welcome", |_, _| "Welcome").when(!has_file),
/// ]))?;
/// assert_eq!(MENU.build(&state, &true).items, ["Close"]);
/// assert_eq!(MENU.build(&state, &false).items, ["Welcome"]);
/// # Ok::<(), BoxError>(())
/// ```
///
/// It runs at each build. One that panics, or that nests more than 64 deep, leaves out what it
/// stands on, with a problem.
#[must_use]
pub struct Condition<C> {
    test: Test<C>,
    depth: usize,
}

type Predicate<C> = dyn Fn(&C, &State) -> bool + Send + Sync;

enum Test<C> {
    Function(Arc<Predicate<C>>),
    Named(Arc<Mention>),
    Not(Box<Condition<C>>),
    All(Vec<Condition<C>>),
    Any(Vec<Condition<C>>),
    /// Stands for one that could not even be dropped without the risk of a stack overflow.
    TooDeep,
}

pub(super) type Guard<C> = (Condition<C>, Otherwise);

/// What happens to an item whose condition fails. Where several fail, the first listed here wins.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::State;
/// # use linkhost::tree::{Condition, Item, Otherwise, Path};
/// // The context says whether a file is open.
/// const MENU: Path<&str, bool> = Path::new("/menu");
///
/// let save = Item::new("save", |_, parts| if parts.is_enabled() { "Save" } else { "(Save)" });
/// let has_file = Condition::new(|&has_file, _| has_file);
/// let state = State::new(MENU.add([save.when_or(has_file, Otherwise::Disable)]))?;
/// assert_eq!(MENU.build(&state, &false).items, ["(Save)"]);
/// # Ok::<(), BoxError>(())
/// ```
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

/// How the conditions on an item, its block, and the items and paths above it came out.
///
/// ```
/// # use linkhost::BoxError;
/// # use linkhost::facet::State;
/// # use linkhost::tree::{Condition, Item, Otherwise, Outcome, Path};
/// const TOOLS: Path<Outcome, bool> = Path::new("/tools");
///
/// let wrap = Item::new("wrap", |_, parts| parts.outcome);
/// let is_on = Condition::new(|&is_on, _| is_on);
/// let state = State::new(TOOLS.add([wrap.when_or(is_on, Otherwise::Nothing)]))?;
/// assert_eq!(TOOLS.build(&state, &false).items, [Outcome::Unmet]);
/// # Ok::<(), BoxError>(())
/// ```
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
    ///
    /// If none does, what the condition stands on is left out with an `UnknownCondition`, even where
    /// `and` or `or` would not have reached the name.
    pub fn named(name: impl Into<String>) -> Self {
        Self::named_with(name, ())
    }

    /// Like [`named`](Self::named), for a condition that [takes an argument](Self::define_with).
    /// Pass several as a tuple or a struct.
    pub fn named_with(name: impl Into<String>, argument: impl Serialize) -> Self {
        let name = name.into();
        let argument = to_json(argument).map_err(|error| {
            let what = Named("writing the argument of the condition", &name);
            Problem::failure(Code::InvalidValue, what, error.into())
        });
        Self::nested(Test::Named(Arc::new(Mention { name, argument })), 0)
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

    /// Offers this condition to every extension under a name. Of two with one name, the first by
    /// precedence counts, and the other is a problem.
    ///
    /// ```
    /// # use linkhost::BoxError;
    /// # use linkhost::facet::State;
    /// # use linkhost::tree::{Condition, Item, Path};
    /// // The context says whether a file is open.
    /// const MENU: Path<&str, bool> = Path::new("/menu");
    ///
    /// let state = State::new([
    ///     Condition::new(|&has_file: &bool, _| has_file).define("has-file"),
    ///     MENU.add([Item::new("close", |_, _| "Close").when(Condition::named("has-file"))]),
    /// ])?;
    /// assert_eq!(MENU.build(&state, &true).items, ["Close"]);
    /// # Ok::<(), BoxError>(())
    /// ```
    #[track_caller]
    pub fn define(self, name: impl Into<String>) -> Contribution {
        let mut mentions = Vec::new();
        self.collect_mentions(&mut mentions);
        Self::definition(name.into(), mentions, Parameter::None(Arc::new(self)))
    }

    /// Offers a condition that takes an argument, for use with [`named_with`](Self::named_with).
    ///
    /// ```
    /// # use linkhost::facet::State;
    /// # use linkhost::tree::{Condition, Item, Path};
    /// const MENU: Path<&str, String> = Path::new("/menu");
    ///
    /// let state = State::new([
    ///     Condition::define_with("file-type", |file: &String, _, suffix: &String| {
    ///         file.rsplit('.').next() == Some(suffix)
    ///     }),
    ///     MENU.add([Item::new("fmt", |_, _| "Format").when(Condition::named_with("file-type", "rs"))]),
    /// ])?;
    /// assert_eq!(MENU.build(&state, &"main.rs".into()).items, ["Format"]);
    /// assert!(MENU.build(&state, &"main.c".into()).items.is_empty());
    /// # Ok::<(), linkhost::Problem>(())
    /// ```
    ///
    /// The argument passes through serde, as a command's does, so the two sides need share no type.
    /// It is read when the tree changes, and not at each build. Make `A` an `Option` if it may be
    /// left out. One that is missing, unwanted or does not read as an `A` is an `InvalidValue`: what
    /// the condition stands on is left out, and [`Tree::problems`](super::Tree::problems) has it too.
    #[track_caller]
    pub fn define_with<A: DeserializeOwned + Send + Sync + 'static>(
        name: impl Into<String>,
        test: impl Fn(&C, &State, &A) -> bool + Send + Sync + 'static,
    ) -> Contribution {
        let test = Arc::new(test);
        let bind = Box::new(move |argument: &Value| {
            let (argument, test) = (serde_path_to_error::deserialize(argument)?, Arc::clone(&test));
            Ok(Arc::new(Self::new(move |context, state| test(context, state, &argument)))
                as Untyped)
        });
        Self::definition(
            name.into(),
            Vec::new(),
            Parameter::Typed { type_name: type_name::<A>(), bind },
        )
    }

    #[track_caller]
    fn definition(name: String, mentions: Vec<Arc<Mention>>, parameter: Parameter) -> Contribution {
        let context = TypeTag::of::<C>();
        TREE.of(Addition::Condition(Arc::new(Definition { name, mentions, context, parameter })))
    }

    pub(super) fn collect_mentions(&self, mentions: &mut Vec<Arc<Mention>>) {
        match &self.test {
            Test::Function(_) | Test::TooDeep => {}
            Test::Named(mention) => mentions.push(Arc::clone(mention)),
            Test::Not(inner) => inner.collect_mentions(mentions),
            Test::All(parts) | Test::Any(parts) => {
                parts.iter().for_each(|part| part.collect_mentions(mentions))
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
            Test::Named(mention) => {
                let named = names.find(mention)?;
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
            Test::Named(mention) => Test::Named(Arc::clone(mention)),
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
            Test::Named(mention) => match &mention.argument {
                Ok(Value::Null) | Err(_) => write!(out, "Named({:?})", mention.name),
                Ok(argument) => write!(out, "Named({:?}, {argument})", mention.name),
            },
            Test::Not(inner) => write!(out, "Not({inner:?})"),
            Test::All(parts) => write!(out, "All({parts:?})"),
            Test::Any(parts) => write!(out, "Any({parts:?})"),
        }
    }
}
