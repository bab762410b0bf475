//! The data behind a manifest.

use super::data::Datum;
use crate::{Capability, Origin, Precedence, capability::CapabilityInfo, registry::Planner};
use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

/// The data in an `#[extension]` attribute.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Metadata {
    /// Read it through a manifest, as it may be the path that the id is derived from.
    pub id: &'static str,
    pub id_is_path: bool,
    pub name: &'static str,
    pub version: &'static str,
    pub description: Option<&'static str>,
    pub origin: Origin,
    pub precedence: Precedence,
    pub order: i32,
    pub name_is_key: bool,
    pub enabled: bool,
    pub on_demand: bool,
    pub many: bool,
    pub exclusive: bool,
    pub extras: Option<&'static Extras>,
}

impl Metadata {
    /// The values of the keys that an attribute leaves out.
    pub const BLANK: Self = Self::new("", "", "", None, Origin::caller());

    /// What most attributes say. A call compiles faster than `..BLANK`, which names every field.
    pub const fn new(
        id: &'static str,
        name: &'static str,
        version: &'static str,
        description: Option<&'static str>,
        origin: Origin,
    ) -> Self {
        Self {
            id,
            id_is_path: false,
            name,
            version,
            description,
            origin,
            precedence: Precedence::Default,
            order: 0,
            name_is_key: false,
            enabled: true,
            on_demand: false,
            many: false,
            exclusive: false,
            extras: None,
        }
    }

    /// For a function or a constant that leaves out its id, its name or both.
    pub const fn deriving(mut self, id: bool, name: bool) -> Self {
        (self.id_is_path, self.name_is_key) = (id, name);
        self
    }
}

/// The parts of [`Metadata`] that most extensions leave out, and so have no room for.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Extras {
    pub keys: &'static [Cow<'static, str>],
    pub aliases: &'static [Cow<'static, str>],
    pub relations: &'static [Relation],
    pub needs: &'static [Need],
    /// `Some` if there are aliases, relations or needs.
    pub planner: Option<Planner>,
    pub data: &'static [&'static Datum],
    pub author: Option<&'static str>,
    /// In place of the crate's.
    pub homepage: Option<&'static str>,
    /// In place of the crate's.
    pub license: Option<&'static str>,
    pub api: Option<&'static str>,
    pub hook_time_limit: Option<Duration>,
    /// The name of its worker, which is empty for one of its own.
    pub worker: Option<&'static str>,
    pub binds: Option<&'static str>,
    pub syntaxes: &'static [SyntaxSpec],
    pub commands: &'static [CommandSpec],
    /// No attribute sets this, so clippy never finds its `..BLANK` needless.
    pub unset: (),
}

impl Extras {
    /// The values of the keys that an attribute leaves out.
    pub const BLANK: Self = Self {
        keys: &[],
        aliases: &[],
        relations: &[],
        needs: &[],
        planner: None,
        data: &[],
        author: None,
        homepage: None,
        license: None,
        api: None,
        hook_time_limit: None,
        worker: None,
        binds: None,
        syntaxes: &[],
        commands: &[],
        unset: (),
    };
}

/// The text of a doc comment as a description.
pub const fn described(doc: &'static str) -> Option<&'static str> {
    let text = doc.trim_ascii();
    if text.is_empty() { None } else { Some(text) }
}

/// Whether a name that the macro could not read breaks the rule for labels.
pub const fn is_blank(name: &str) -> bool {
    name.trim_ascii().is_empty()
}

/// The parts of [`Metadata`] that an extension made at run time owns.
#[derive(Debug, Clone, Default)]
#[allow(missing_docs)]
pub struct Identity {
    pub id: String,
    pub name: String,
    pub version: String,
    pub description: Option<String>,
    pub author: Option<String>,
    pub homepage: Option<String>,
    pub license: Option<String>,
    pub api: Option<String>,
    pub relations: Vec<Relation>,
    pub keys: Vec<Cow<'static, str>>,
    pub aliases: Vec<Cow<'static, str>>,
    pub needs: Vec<Need>,
    pub data: Vec<Arc<Datum>>,
    pub hook_time_limit: Option<Duration>,
    pub binds: Option<String>,
    pub syntaxes: Vec<SyntaxSpec>,
    pub commands: Vec<CommandSpec>,
}

/// One capability in `requires` or `optional`.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Need {
    pub kind: RelationKind,
    pub capability: &'static CapabilityInfo,
}

#[allow(missing_docs)]
impl Need {
    pub const fn requires<C: Capability + ?Sized>() -> Self {
        Self { kind: RelationKind::Requires, capability: C::INFO }
    }

    pub const fn optional<C: Capability + ?Sized>() -> Self {
        Self { kind: RelationKind::Optional, capability: C::INFO }
    }
}

/// One id in `requires`, `optional` or `conflicts`.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[allow(missing_docs)]
pub struct Relation {
    pub kind: RelationKind,
    pub id: Cow<'static, str>,
    pub versions: Option<Cow<'static, str>>,
}

/// The key under which a [`Relation`] was given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[allow(missing_docs)]
pub enum RelationKind {
    Requires,
    Optional,
    Conflicts,
}

#[allow(missing_docs)]
impl Relation {
    pub const fn requires(id: &'static str, versions: Option<&'static str>) -> Self {
        Self::new(RelationKind::Requires, id, versions)
    }

    pub const fn optional(id: &'static str, versions: Option<&'static str>) -> Self {
        Self::new(RelationKind::Optional, id, versions)
    }

    pub const fn conflicts(id: &'static str, versions: Option<&'static str>) -> Self {
        Self::new(RelationKind::Conflicts, id, versions)
    }

    const fn new(kind: RelationKind, id: &'static str, versions: Option<&'static str>) -> Self {
        let id = Cow::Borrowed(id);
        match versions {
            Some(versions) => Self { kind, id, versions: Some(Cow::Borrowed(versions)) },
            None => Self { kind, id, versions: None },
        }
    }
}

/// One `syntax(…)` of an attribute.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct SyntaxSpec {
    pub name: &'static str,
    pub scope: &'static str,
    pub suffixes: &'static [&'static str],
}

/// One `command(…)` of an attribute.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct CommandSpec {
    pub id: &'static str,
    pub title: &'static str,
}
