//! What an extension says about itself, as plain data.

mod data;
mod derived;
mod metadata;
mod origin;
mod precedence;
#[cfg(feature = "serde")]
mod serialize;

pub use origin::Origin;
pub use precedence::Precedence;

pub(crate) mod private {
    pub use super::data::{Datum, Different, Pair, datum};
    pub use super::derived::checked_path;
    pub use super::metadata::*;
    pub use super::origin::Package;
    pub use crate::__linkhost_origin as origin;
}

use metadata::{CommandSpec, Extras, Identity, Metadata, Need, Relation, SyntaxSpec};
use std::fmt::{self, Debug};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::time::Duration;

/// What an extension says about itself: its id, name, version and the other facts in its attribute.
///
/// ```
/// # use linkhost::{capability, extension};
/// #[capability]
/// pub struct Lint;
///
/// /// Finds long lines.
/// #[extension(id = "acme.line-length", name = "Line length", version = "1.2.0")]
/// const LINE_LENGTH: Lint = Lint;
///
/// let manifest = linkhost::manifests::<Lint>().next().unwrap();
/// assert_eq!(manifest.id(), "acme.line-length");
/// assert_eq!(manifest.name(), "Line length");
/// assert_eq!(manifest.version(), "1.2.0");
/// assert_eq!(manifest.description(), Some("Finds long lines."));
/// ```
///
/// Get one from [`Provider::provided_by`](crate::Provider::provided_by). It is cheap to clone.
#[derive(Clone)]
pub struct Manifest(Repr);

#[derive(Clone)]
enum Repr {
    Declared(&'static Metadata),
    Made(Arc<(Identity, Metadata)>),
    /// One whose id, relations or order are not those of its metadata.
    Renamed(Arc<Renamed>),
}

struct Renamed {
    /// Derived from a path, or else the name that the configuration gives an instance.
    id: String,
    instance_of: Option<String>,
    metadata: &'static Metadata,
    wiring: Option<(Vec<Relation>, i32)>,
}

// The type of its data is forgotten, but nothing of a manifest's own ever changes.
impl UnwindSafe for Manifest {}
impl RefUnwindSafe for Manifest {}

impl Manifest {
    /// The id, such as `acme.hello`.
    ///
    /// ```
    /// # use linkhost::{capability, extension};
    /// # #[capability] pub struct Lint;
    /// #[extension(id = "acme.tabs")]
    /// const TABS: Lint = Lint;
    ///
    /// assert_eq!(linkhost::all::<Lint>()[0].provided_by().id(), "acme.tabs");
    /// ```
    #[inline]
    pub fn id(&self) -> &str {
        match &self.0 {
            Repr::Declared(metadata) => metadata.id,
            Repr::Made(made) => &made.0.id,
            Repr::Renamed(renamed) => &renamed.id,
        }
    }

    /// The name that people see.
    pub fn name(&self) -> &str {
        self.identity().map_or(self.metadata().name, |own| &own.name)
    }

    /// What the extension is for: its `description`, or else its doc comment.
    ///
    /// ```
    /// # use linkhost::{capability, extension};
    /// # #[capability] pub struct Lint;
    /// /// Finds tabs.
    /// #[extension(order = 1)]
    /// const TABS: Lint = Lint;
    ///
    /// let manifest = linkhost::all::<Lint>()[0].provided_by();
    /// assert_eq!(manifest.description(), Some("Finds tabs."));
    /// ```
    pub fn description(&self) -> Option<&str> {
        self.identity().map_or(self.metadata().description, |own| own.description.as_deref())
    }

    /// The version, in semver.
    pub fn version(&self) -> &str {
        self.identity().map_or(self.metadata().version, |own| &own.version)
    }

    /// The words under which `get` and `keyed` find it, such as a file suffix. A function or a
    /// constant that states no name has its own among them.
    ///
    /// ```
    /// # use linkhost::{capability, extension};
    /// # #[capability] pub struct Lint;
    /// #[extension(name = "No tabs", keys("MD010", "no-tabs"))]
    /// const TABS: Lint = Lint;
    ///
    /// let manifest = linkhost::all::<Lint>()[0].provided_by();
    /// assert_eq!(Vec::from_iter(manifest.keys()), ["MD010", "no-tabs"]);
    /// ```
    #[inline]
    pub fn keys(&self) -> impl Iterator<Item = &str> + Clone {
        let stated = self.identity().map_or(self.extras().keys, |own| &own.keys);
        let own = self.metadata().name_is_key.then(|| self.name());
        own.into_iter().chain(stated.iter().map(|key| &**key))
    }

    /// The value of the type `T` among its `data`. Nothing is constructed to read it.
    ///
    /// ```
    /// # use linkhost::{capability, extension};
    /// # #[capability] pub struct Lint;
    /// #[derive(Debug, PartialEq)]
    /// enum Level {
    ///     Warn,
    ///     Deny,
    /// }
    ///
    /// #[extension(data = Level::Deny)]
    /// const TABS: Lint = Lint;
    ///
    /// let manifest = linkhost::manifests::<Lint>().next().unwrap();
    /// assert_eq!(manifest.data::<Level>(), Some(&Level::Deny));
    /// assert_eq!(manifest.data::<u32>(), None);
    /// ```
    pub fn data<T: 'static>(&self) -> Option<&T> {
        match self.identity() {
            Some(own) => own.data.iter().find_map(|datum| datum.downcast_ref()),
            None => self.extras().data.iter().find_map(|datum| datum.downcast_ref()),
        }
    }

    /// Its place among the providers that have its precedence. The lowest comes first.
    #[inline]
    pub fn order(&self) -> i32 {
        self.wiring().map_or(self.metadata().order, |wiring| wiring.1)
    }

    /// Its level in queries and contributions.
    #[inline]
    pub fn precedence(&self) -> Precedence {
        self.metadata().precedence
    }

    /// The ids that it used to have, which configurations and other extensions may still use.
    #[inline]
    pub fn aliases(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        let declared = if self.instance_of().is_none() { self.extras().aliases } else { &[] };
        self.identity().map_or(declared, |own| &own.aliases).iter().map(|alias| &**alias)
    }

    #[doc(hidden)]
    #[inline]
    pub fn declared(metadata: &'static Metadata) -> Self {
        match metadata.id_is_path {
            true => Self::renamed(derived::id_of(metadata.id), None, metadata),
            false => Self(Repr::Declared(metadata)),
        }
    }

    #[doc(hidden)]
    pub fn made(identity: Identity, rest: Metadata) -> Self {
        Self(Repr::Made(Arc::new((identity, rest))))
    }

    #[doc(hidden)]
    pub fn named(id: &str, of_type: &'static Metadata) -> Self {
        Self::renamed(id.to_owned(), Some(Self::declared(of_type).id().to_owned()), of_type)
    }

    fn renamed(id: String, instance_of: Option<String>, metadata: &'static Metadata) -> Self {
        Self(Repr::Renamed(Arc::new(Renamed { id, instance_of, metadata, wiring: None })))
    }

    /// The same with further requirements, and perhaps another order.
    #[doc(hidden)]
    pub fn wired(&self, requires: impl Iterator<Item = String>, order: Option<i32>) -> Self {
        let (mut relations, order) = (self.relations().to_vec(), order.unwrap_or(self.order()));
        for id in requires {
            let new = Relation { id: id.into(), ..Relation::requires("", None) };
            if !relations.iter().any(|known| (known.kind, &known.id) == (new.kind, &new.id)) {
                relations.push(new);
            }
        }
        let metadata = match &self.0 {
            Repr::Declared(metadata) => metadata,
            Repr::Renamed(renamed) => renamed.metadata,
            Repr::Made(made) => {
                return Self::made(
                    Identity { relations, ..made.0.clone() },
                    Metadata { order, ..made.1 },
                );
            }
        };
        let (id, instance_of) = (self.id().to_owned(), self.instance_of().map(str::to_owned));
        Self(Repr::Renamed(Arc::new(Renamed {
            id,
            instance_of,
            metadata,
            wiring: Some((relations, order)),
        })))
    }

    #[inline]
    fn wiring(&self) -> Option<&(Vec<Relation>, i32)> {
        if let Repr::Renamed(renamed) = &self.0 { renamed.wiring.as_ref() } else { None }
    }

    #[doc(hidden)]
    #[inline]
    pub fn metadata(&self) -> &Metadata {
        match &self.0 {
            Repr::Declared(metadata) => metadata,
            Repr::Made(made) => &made.1,
            Repr::Renamed(renamed) => renamed.metadata,
        }
    }

    #[inline]
    fn identity(&self) -> Option<&Identity> {
        match &self.0 {
            Repr::Declared(_) | Repr::Renamed(_) => None,
            Repr::Made(made) => Some(&made.0),
        }
    }

    #[inline]
    fn extras(&self) -> &'static Extras {
        self.metadata().extras.unwrap_or(&Extras::BLANK)
    }

    /// For an instance that the configuration names, the id of the extension that is its `type`.
    /// All else in the manifest is that extension's, but for the aliases.
    #[inline]
    pub fn instance_of(&self) -> Option<&str> {
        if let Repr::Renamed(renamed) = &self.0 { renamed.instance_of.as_deref() } else { None }
    }

    /// Who wrote it.
    pub fn author(&self) -> Option<&str> {
        self.identity().map_or(self.extras().author, |own| own.author.as_deref())
    }

    /// Where to read more about it: its `homepage`, or else that in its crate's `Cargo.toml`.
    pub fn homepage(&self) -> Option<&str> {
        let declared = self.extras().homepage.or_else(|| self.origin().package?.homepage);
        self.identity().map_or(declared, |own| own.homepage.as_deref()).filter(|it| !it.is_empty())
    }

    /// Its licence, such as `MIT OR Apache-2.0`: its `license`, or else that in its crate's
    /// `Cargo.toml`. A crate that has only a `license-file` gives none.
    pub fn license(&self) -> Option<&str> {
        let declared = self.extras().license.or_else(|| self.origin().package?.license);
        self.identity().map_or(declared, |own| own.license.as_deref()).filter(|it| !it.is_empty())
    }

    /// The version of the application's API that it was written for.
    #[inline]
    pub fn api(&self) -> Option<&str> {
        self.identity().map_or(self.extras().api, |own| own.api.as_deref())
    }

    /// Where it was declared.
    #[inline]
    pub fn origin(&self) -> &Origin {
        &self.metadata().origin
    }

    /// Whether it runs when the configuration does not mention it: `false` for `enabled = false`.
    #[inline]
    pub fn is_enabled_by_default(&self) -> bool {
        self.metadata().enabled || self.instance_of().is_some()
    }

    #[doc(hidden)]
    #[inline]
    pub fn hook_time_limit(&self) -> Option<Duration> {
        match self.identity() {
            Some(own) => own.hook_time_limit,
            None => self.extras().hook_time_limit,
        }
    }

    /// What queries sort by, ahead of the load order.
    #[doc(hidden)]
    #[inline]
    pub fn query_rank(&self) -> (Precedence, i32) {
        (self.precedence(), self.order())
    }

    /// The name of its worker, which is empty for one of its own.
    #[doc(hidden)]
    #[inline]
    pub fn worker(&self) -> Option<&'static str> {
        self.extras().worker
    }

    /// Whether it names another extension or a capability.
    #[doc(hidden)]
    #[inline]
    pub fn has_links(&self) -> bool {
        !self.relations().is_empty() || !self.needs().is_empty()
    }

    #[doc(hidden)]
    #[inline]
    pub fn needs(&self) -> &[Need] {
        self.identity().map_or(self.extras().needs, |own| &own.needs)
    }

    #[doc(hidden)]
    #[inline]
    pub fn binds(&self) -> Option<&str> {
        self.identity().map_or(self.extras().binds, |own| own.binds.as_deref())
    }

    #[doc(hidden)]
    #[inline]
    pub fn syntaxes(&self) -> &[SyntaxSpec] {
        self.identity().map_or(self.extras().syntaxes, |own| &own.syntaxes)
    }

    #[doc(hidden)]
    #[inline]
    pub fn commands(&self) -> &[CommandSpec] {
        self.identity().map_or(self.extras().commands, |own| &own.commands)
    }

    #[doc(hidden)]
    #[inline]
    pub fn has_triggers(&self) -> bool {
        self.binds().is_some() || !self.syntaxes().is_empty() || !self.commands().is_empty()
    }

    #[doc(hidden)]
    #[inline]
    pub fn relations(&self) -> &[Relation] {
        let declared = self.identity().map_or(self.extras().relations, |own| &own.relations);
        self.wiring().map_or(declared, |wiring| &wiring.0)
    }
}

impl Debug for Manifest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Manifest({:?} {})", self.id(), self.version())
    }
}
