//! What an extension says about itself, as plain data.

use crate::__private::{CommandSpec, Identity, Metadata, Need, Relation, SyntaxSpec};
use crate::{origin::Origin, precedence::Precedence};
use serde::{Serialize, Serializer, ser::SerializeStruct};
use std::fmt::{self, Debug};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::time::Duration;

/// An extension's identity and description. Cheap to clone.
#[derive(Clone)]
pub struct Manifest(Repr);

#[derive(Clone)]
enum Repr {
    Declared(&'static Metadata),
    Made(Arc<(Identity, Metadata)>),
    /// An instance that the configuration names, with its id and its type's metadata.
    Named(Arc<(String, &'static Metadata)>),
}

// The type of its data is forgotten, but nothing of a manifest's own ever changes.
impl UnwindSafe for Manifest {}
impl RefUnwindSafe for Manifest {}

impl Manifest {
    #[doc(hidden)]
    #[inline]
    pub fn declared(metadata: &'static Metadata) -> Self {
        Self(Repr::Declared(metadata))
    }

    #[doc(hidden)]
    pub fn made(identity: Identity, rest: Metadata) -> Self {
        Self(Repr::Made(Arc::new((identity, rest))))
    }

    #[doc(hidden)]
    pub fn named(id: &str, of_type: &'static Metadata) -> Self {
        Self(Repr::Named(Arc::new((id.to_owned(), of_type))))
    }

    #[doc(hidden)]
    #[inline]
    pub fn metadata(&self) -> &Metadata {
        match &self.0 {
            Repr::Declared(metadata) => metadata,
            Repr::Made(made) => &made.1,
            Repr::Named(named) => named.1,
        }
    }

    #[inline]
    fn identity(&self) -> Option<&Identity> {
        match &self.0 {
            Repr::Declared(_) | Repr::Named(_) => None,
            Repr::Made(made) => Some(&made.0),
        }
    }

    /// The id, such as `acme.hello`.
    #[inline]
    pub fn id(&self) -> &str {
        match &self.0 {
            Repr::Declared(metadata) => metadata.id,
            Repr::Made(made) => &made.0.id,
            Repr::Named(named) => &named.0,
        }
    }

    /// For an instance that the configuration names, the id of the extension that is its `type`.
    /// All else in the manifest is that extension's, but for the aliases.
    #[inline]
    pub fn instance_of(&self) -> Option<&str> {
        if let Repr::Named(named) = &self.0 { Some(named.1.id) } else { None }
    }

    /// The name that people see.
    pub fn name(&self) -> &str {
        self.identity().map_or(self.metadata().name, |own| &own.name)
    }

    /// The version, in semver.
    pub fn version(&self) -> &str {
        self.identity().map_or(self.metadata().version, |own| &own.version)
    }

    /// What the extension is for: its `description`, or else the doc comment of its type.
    pub fn description(&self) -> Option<&str> {
        self.identity().map_or(self.metadata().description, |own| own.description.as_deref())
    }

    /// Who wrote it.
    pub fn author(&self) -> Option<&str> {
        self.identity().map_or(self.metadata().author, |own| own.author.as_deref())
    }

    /// Where to read more about it: its `homepage`, or else that in its crate's `Cargo.toml`.
    pub fn homepage(&self) -> Option<&str> {
        let Metadata { extras, origin, .. } = self.metadata();
        let declared = extras.and_then(|it| it.homepage).or_else(|| origin.package?.homepage);
        self.identity().map_or(declared, |own| own.homepage.as_deref()).filter(|it| !it.is_empty())
    }

    /// Its licence, such as `MIT OR Apache-2.0`: its `license`, or else that in its crate's
    /// `Cargo.toml`. A crate that has only a `license-file` gives none.
    pub fn license(&self) -> Option<&str> {
        let Metadata { extras, origin, .. } = self.metadata();
        let declared = extras.and_then(|it| it.license).or_else(|| origin.package?.license);
        self.identity().map_or(declared, |own| own.license.as_deref()).filter(|it| !it.is_empty())
    }

    /// The version of the application's API that it was written for.
    #[inline]
    pub fn api(&self) -> Option<&str> {
        self.identity().map_or(self.metadata().api, |own| own.api.as_deref())
    }

    /// Its level in queries and contributions.
    #[inline]
    pub fn precedence(&self) -> Precedence {
        self.metadata().precedence
    }

    /// Where it was declared.
    #[inline]
    pub fn origin(&self) -> &Origin {
        &self.metadata().origin
    }

    /// The ids that it used to have, which configurations and other extensions may still use.
    #[inline]
    pub fn aliases(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        let extras = self.metadata().extras.filter(|_| self.instance_of().is_none());
        let declared = extras.map_or(&[][..], |extras| extras.aliases);
        self.identity().map_or(declared, |own| &own.aliases).iter().map(|alias| &**alias)
    }

    /// Whether it runs when the configuration does not mention it: `false` for `enabled = false`.
    #[inline]
    pub fn is_enabled_by_default(&self) -> bool {
        self.metadata().enabled || self.instance_of().is_some()
    }

    /// The value of the type `T` among its `data`. Nothing is constructed to read it.
    pub fn data<T: 'static>(&self) -> Option<&T> {
        match self.identity() {
            Some(own) => own.data.iter().find_map(|datum| datum.downcast_ref()),
            None => self.metadata().extras?.data.iter().find_map(|datum| datum.downcast_ref()),
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn hook_time_limit(&self) -> Option<Duration> {
        match self.identity() {
            Some(own) => own.hook_time_limit,
            None => self.metadata().extras?.hook_time_limit,
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn needs(&self) -> &[Need] {
        let declared = self.metadata().extras.map_or(&[][..], |extras| extras.needs);
        self.identity().map_or(declared, |own| &own.needs)
    }

    #[doc(hidden)]
    #[inline]
    pub fn binds(&self) -> Option<&str> {
        self.identity().map_or(self.metadata().binds, |own| own.binds.as_deref())
    }

    #[doc(hidden)]
    #[inline]
    pub fn syntaxes(&self) -> &[SyntaxSpec] {
        self.identity().map_or(self.metadata().syntaxes, |own| &own.syntaxes)
    }

    #[doc(hidden)]
    #[inline]
    pub fn commands(&self) -> &[CommandSpec] {
        self.identity().map_or(self.metadata().commands, |own| &own.commands)
    }

    #[doc(hidden)]
    #[inline]
    pub fn has_triggers(&self) -> bool {
        self.binds().is_some() || !self.syntaxes().is_empty() || !self.commands().is_empty()
    }

    #[doc(hidden)]
    #[inline]
    pub fn relations(&self) -> &[Relation] {
        self.identity().map_or(self.metadata().relations, |own| &own.relations)
    }
}

impl Debug for Manifest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Manifest({:?} {})", self.id(), self.version())
    }
}

impl Serialize for Manifest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Manifest", 14)?;
        fields.serialize_field("id", self.id())?;
        fields.serialize_field("instance_of", &self.instance_of())?;
        fields.serialize_field("name", self.name())?;
        fields.serialize_field("version", self.version())?;
        fields.serialize_field("description", &self.description())?;
        fields.serialize_field("author", &self.author())?;
        fields.serialize_field("homepage", &self.homepage())?;
        fields.serialize_field("license", &self.license())?;
        fields.serialize_field("api", &self.api())?;
        fields.serialize_field("precedence", &self.precedence())?;
        fields.serialize_field("origin", self.origin())?;
        fields.serialize_field("relations", self.relations())?;
        fields.serialize_field("needs", self.needs())?;
        fields.serialize_field("aliases", &Vec::from_iter(self.aliases()))?;
        fields.end()
    }
}
