//! What an extension says about itself, as plain data.

use crate::__private::{Identity, Metadata, Relation};
use crate::{origin::Origin, precedence::Precedence};
use serde::{Serialize, Serializer, ser::SerializeStruct};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// An extension's identity and description. Cheap to clone.
#[derive(Clone)]
pub struct Manifest(Repr);

#[derive(Clone)]
enum Repr {
    Declared(&'static Metadata),
    Made(Arc<(Identity, Metadata)>),
}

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
    #[inline]
    pub fn metadata(&self) -> &Metadata {
        match &self.0 {
            Repr::Declared(metadata) => metadata,
            Repr::Made(made) => &made.1,
        }
    }

    #[inline]
    fn identity(&self) -> Option<&Identity> {
        match &self.0 {
            Repr::Declared(_) => None,
            Repr::Made(made) => Some(&made.0),
        }
    }

    /// The id, such as `acme.hello`.
    #[inline]
    pub fn id(&self) -> &str {
        self.identity().map_or(self.metadata().id, |own| &own.id)
    }

    /// The name that people see.
    pub fn name(&self) -> &str {
        self.identity().map_or(self.metadata().name, |own| &own.name)
    }

    /// The version, in semver.
    pub fn version(&self) -> &str {
        self.identity().map_or(self.metadata().version, |own| &own.version)
    }

    /// What the extension is for.
    pub fn description(&self) -> Option<&str> {
        self.identity().map_or(self.metadata().description, |own| own.description.as_deref())
    }

    /// Who wrote it.
    pub fn author(&self) -> Option<&str> {
        self.identity().map_or(self.metadata().author, |own| own.author.as_deref())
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
        let mut fields = serializer.serialize_struct("Manifest", 9)?;
        fields.serialize_field("id", self.id())?;
        fields.serialize_field("name", self.name())?;
        fields.serialize_field("version", self.version())?;
        fields.serialize_field("description", &self.description())?;
        fields.serialize_field("author", &self.author())?;
        fields.serialize_field("api", &self.api())?;
        fields.serialize_field("precedence", &self.precedence())?;
        fields.serialize_field("origin", self.origin())?;
        fields.serialize_field("relations", self.relations())?;
        fields.end()
    }
}
