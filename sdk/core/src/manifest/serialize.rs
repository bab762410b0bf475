//! A manifest as serde sees it.

use super::{Manifest, Origin, metadata::Need};
use serde::{Serialize, Serializer, ser::SerializeStruct};

impl Serialize for Manifest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Manifest", 16)?;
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
        fields.serialize_field("keys", &Vec::from_iter(self.keys()))?;
        fields.serialize_field("order", &self.order())?;
        fields.end()
    }
}

impl Serialize for Origin {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Origin", 4)?;
        fields.serialize_field("crate", &self.crate_name())?;
        fields.serialize_field("crate_version", &self.crate_version())?;
        fields.serialize_field("file", self.file())?;
        fields.serialize_field("line", &self.line())?;
        fields.end()
    }
}

impl Serialize for Need {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Need", 2)?;
        fields.serialize_field("kind", &self.kind)?;
        fields.serialize_field("capability", self.capability.declaration.name)?;
        fields.end()
    }
}
