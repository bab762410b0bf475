//! The tree's contributions without their types: all that ordering and checking need.

use crate::facet::contributor;
use linkhost_core::{BoxError, Code, Manifest, Problem};
use serde_json::Value;
use std::any::{Any, TypeId, type_name};
use std::fmt::{self, Display};
use std::panic::Location;
use std::sync::Arc;

/// How deep items, includes and named conditions may nest.
pub(super) const MAX_DEPTH: usize = 64;

pub(super) type Untyped = Arc<dyn Any + Send + Sync>;

/// An input to the tree's facet.
pub(super) enum Addition {
    Block(RawBlock),
    Cover(Place, Cover),
    Condition(Arc<Definition>),
}

/// A condition on a path, which covers all that anyone adds under it.
#[derive(Clone)]
pub(super) struct Cover {
    /// The condition, and what its failure does.
    pub(super) guard: Untyped,
    pub(super) mentions: Vec<Arc<Mention>>,
    pub(super) location: &'static Location<'static>,
    /// It is known only once the cover is in a configuration.
    pub(super) owner: Option<Manifest>,
}

/// A named condition.
pub(super) struct Definition {
    pub(super) name: String,
    /// The named conditions that it is made of.
    pub(super) mentions: Vec<Arc<Mention>>,
    pub(super) context: TypeTag,
    pub(super) parameter: Parameter,
}

/// What a named condition takes, and the condition itself.
pub(super) enum Parameter {
    None(Untyped),
    Typed { type_name: &'static str, bind: Box<Bind> },
}

/// Gives the condition for one argument.
type Bind = dyn Fn(&Value) -> Result<Untyped, BoxError> + Send + Sync;

/// A use of a named condition.
pub(super) struct Mention {
    pub(super) name: String,
    /// `null` if there is none.
    pub(super) argument: Result<Value, Problem>,
}

/// A path without its type parameters.
pub(super) struct Place {
    pub(super) path: String,
    /// The path that `Path::new` defined, if this one came from that and not from a string.
    pub(super) defined_root: Option<String>,
    pub(super) types: Types,
}

pub(super) struct RawBlock {
    pub(super) place: Place,
    pub(super) has_includes: bool,
    /// Those of all its entries.
    pub(super) mentions: Vec<Arc<Mention>>,
    pub(super) entries: Vec<Arc<Entry>>,
}

pub(super) struct Entry {
    pub(super) id: String,
    pub(super) before: Vec<String>,
    pub(super) after: Vec<String>,
    pub(super) mentions: Vec<Arc<Mention>>,
    pub(super) include: Option<Box<Include>>,
    pub(super) location: &'static Location<'static>,
    /// The conditions and the builder.
    pub(super) recipe: Untyped,
}

pub(super) struct Include {
    pub(super) place: Place,
    pub(super) item: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) struct TypeTag {
    id: TypeId,
    pub(super) name: &'static str,
}

impl TypeTag {
    pub(super) fn of<T: 'static>() -> Self {
        Self { id: TypeId::of::<T>(), name: type_name::<T>() }
    }
}

impl PartialEq for TypeTag {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Types {
    pub(super) item: TypeTag,
    pub(super) context: TypeTag,
}

impl Types {
    pub(super) fn of<T: 'static, C: 'static>() -> Self {
        Self { item: TypeTag::of::<T>(), context: TypeTag::of::<C>() }
    }
}

impl Display for Types {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "`{}` from `{}`", self.item.name, self.context.name)
    }
}

/// An entry, with the extension that added it.
pub(super) struct Owned {
    pub(super) entry: Arc<Entry>,
    pub(super) owner: Option<Manifest>,
}

impl Owned {
    pub(super) fn contributor(&self) -> String {
        contributor(self.owner.as_ref(), self.entry.location)
    }

    /// Marks a problem as this item's.
    pub(super) fn blame(&self, problem: Problem) -> Problem {
        problem.made_by(self.owner.as_ref(), self.entry.location)
    }

    /// A problem that reads "the item `/path/id` `complaint`".
    pub(super) fn problem(&self, code: Code, path: &str, complaint: &str) -> Problem {
        self.blame(Problem::new(code, format!("the item `{path}/{}` {complaint}", self.entry.id)))
    }

    /// Reports that the item was not built, because of `cause`.
    #[cold]
    pub(super) fn left_out(&self, path: &str, cause: Problem) -> Problem {
        self.blame(cause.prefixed(format_args!("the item `{path}/{}` is left out", self.entry.id)))
    }

    pub(super) fn wrong_type(&self, path: &str, found: Types, wanted: Types) -> Problem {
        self.blame(wrong_type(
            &format!("the item `{path}/{}` builds {found}", self.entry.id),
            wanted,
        ))
    }
}

pub(super) fn wrong_type(finding: &str, wanted: Types) -> Problem {
    Problem::new(Code::WrongItemType, format!("{finding}, but its path builds {wanted}"))
        .with_fix("add it through the path's typed constant, so that the compiler checks it")
}

/// The one spelling of a path: a slash before each segment, and none at the end.
pub(super) fn normalised(path: &str) -> String {
    path.split('/')
        .filter(|segment| !segment.is_empty())
        .flat_map(|segment| ["/", segment])
        .collect()
}
