//! One JSON Schema for the whole configuration file. It is draft 7, which editors read best.

mod settings;

use crate::host::Host;
use linkhost_sdk::Manifest;
use serde_json::{Value, json};

impl Host {
    /// A JSON Schema for the configuration file, with each extension's description and settings.
    /// Needs the `schema` feature.
    ///
    /// It constructs nothing, so it serves on a host that is only [built](crate::HostBuilder::build).
    /// Any settings pass for a type that is not `schemars::JsonSchema`, for an id that is not in
    /// this build, and for a crate that is not approved, as describing them would run its code.
    ///
    /// ```
    /// # use linkhost_registry::Host;
    /// let schema = Host::builder().build()?.config_schema();
    /// assert_eq!(schema["properties"]["version"]["const"], 1);
    /// # Ok::<(), linkhost_registry::Problems>(())
    /// ```
    pub fn config_schema(&self) -> Value {
        let (listing, mut schema) = (self.driver.listing(), FileSchema::new());
        for (member, blueprint) in
            listing.roster.iter().enumerate().filter(|(_, one)| !one.is_vacant())
        {
            let id = blueprint.id();
            let settings = match (blueprint.settings(), self.settings_of(member)) {
                (None, _) => json!({ "type": "object", "maxProperties": 0 }),
                (Some(spec), Ok(_)) => settings::schema_of(spec, &pointer(&settings_name(id))),
                (Some(_), Err(_)) => json!({}),
            };
            schema.define(id, settings);
            let names = blueprint.manifest.aliases().chain([id]);
            for name in names.filter(|name| listing.roster.find(name) == Some(member)) {
                schema.add_entry(name, &blueprint.manifest);
            }
        }
        schema.0
    }
}

/// The name of the definition that holds for an entry about which nothing is known. No id has a
/// colon, so no extension's definition can take it.
const ANY_ENTRY: &str = "any:entry";

struct FileSchema(Value);

impl FileSchema {
    fn new() -> Self {
        let mut any_entry = entry(json!({ "description": "The extension's settings." }));
        any_entry["properties"]["type"] = json!({
            "description": "The id of the extension that this entry is an instance of.",
            "anyOf": [{ "type": "string" }, reference(ANY_ENTRY)],
        });
        Self(json!({
            "$schema": "http://json-schema.org/draft-07/schema#",
            "title": "Extensions",
            "type": "object",
            "properties": {
                "version": { "description": "The version of the file's format.", "const": 1 },
                "approved": {
                    "description": "The crates whose extensions may run without asking.",
                    "type": "array",
                    "items": { "type": "string" },
                },
                "extensions": {
                    "description": "An entry for each extension, under its id.",
                    "type": "object",
                    "additionalProperties": reference(ANY_ENTRY),
                },
            },
            "additionalProperties": false,
            "definitions": { ANY_ENTRY: any_entry },
        }))
    }

    /// Defines an extension's settings, and its entry.
    fn define(&mut self, id: &str, settings: Value) {
        let definitions = &mut self.0["definitions"];
        definitions[settings_name(id)] = settings;
        definitions[id] = entry(reference(&settings_name(id)));
    }

    /// Lets a defined extension's entry stand under `name`, with or without quotes.
    fn add_entry(&mut self, name: &str, manifest: &Manifest) {
        for keys in [vec![name], name.split('.').collect()] {
            let extensions = &mut self.0["properties"]["extensions"];
            let table = keys.into_iter().fold(extensions, |table, key| {
                let inner = &mut table["properties"][key];
                if inner.is_null() {
                    inner["allOf"] = json!([reference(ANY_ENTRY)]);
                }
                inner
            });
            table["allOf"] = json!([reference(manifest.id())]);
            table["title"] = manifest.name().into();
            if let Some(description) = manifest.description() {
                table["description"] = description.into();
            }
        }
    }
}

fn entry(settings: Value) -> Value {
    json!({
        "type": ["object", "null"],
        "properties": {
            "enabled": { "description": "Whether the extension runs.", "type": "boolean" },
            "settings": settings,
        },
        // Any other table is the next segment of an id without quotes.
        "additionalProperties": reference(ANY_ENTRY),
    })
}

fn settings_name(id: &str) -> String {
    format!("settings:{id}")
}

fn pointer(definition: &str) -> String {
    format!("/definitions/{definition}")
}

fn reference(definition: &str) -> Value {
    json!({ "$ref": format!("#{}", pointer(definition)) })
}
