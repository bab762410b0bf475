//! One JSON Schema for the whole configuration file. It is draft 7, which editors read best.

mod settings;

use crate::extension::Blueprint;
use crate::host::Host;
use linkhost_sdk::Manifest;
use serde_json::{Value, json};

impl Host {
    /// A JSON Schema for the configuration file, with each extension's description and settings.
    ///
    /// It constructs nothing, so it serves on a host that is only [built](crate::HostBuilder::build).
    /// Any settings pass for a type that is not `schemars::JsonSchema`, for an id that is not in
    /// this build, and for a crate that is not approved, as describing them would run its code.
    ///
    /// ```
    /// # use linkhost::Host;
    /// let schema = Host::builder().skip_linked().build()?.config_schema();
    /// assert_eq!(schema["properties"]["version"]["const"], 1);
    /// # Ok::<(), linkhost::Problems>(())
    /// ```
    ///
    /// The schema is draft 7. It has each `type` that an entry may have, and the keys and doc
    /// comments of each settings type. It knows nothing of `Validate`, and it flags a key that is
    /// written under a serde alias.
    #[cfg(feature = "schema")] // As on the module, whose badge `linkhost` would not show.
    pub fn config_schema(&self) -> Value {
        let (roster, mut schema) = (self.driver.listing().roster, FileSchema::new());
        let settings_of = |blueprint: &Blueprint| {
            let is_trusted = self.driver.lock().core.trusts(blueprint);
            match blueprint.settings() {
                None => json!({ "type": "object", "maxProperties": 0 }),
                Some(spec) if is_trusted => {
                    settings::schema_of(spec, &pointer(&settings_name(blueprint.id())))
                }
                Some(_) => json!({}),
            }
        };
        let is_linked = |one: &Blueprint| !one.is_vacant() && one.manifest.instance_of().is_none();
        for member in roster.members_that(is_linked) {
            let (blueprint, id) = (&roster[member], roster[member].id());
            schema.define(id, settings_of(blueprint));
            let names = blueprint.manifest.aliases().chain([id]);
            for name in names.filter(|name| roster.find(name) == Some(member)) {
                schema.add_entry(name, &blueprint.manifest);
            }
        }
        for template in roster.rejected.templates() {
            schema.define(template.id(), settings_of(template));
            schema.add_type(&template.manifest);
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
            "anyOf": [reference(ANY_ENTRY)],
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

    /// Lets any entry be an instance of a defined extension.
    fn add_type(&mut self, manifest: &Manifest) {
        let any_entry = &mut self.0["definitions"][ANY_ENTRY];
        let names = Vec::from_iter(manifest.aliases().chain([manifest.id()]));
        let description = manifest.description().unwrap_or(manifest.name());
        append(
            &mut any_entry["properties"]["type"]["anyOf"],
            json!({ "enum": names, "description": description }),
        );
        append(
            &mut any_entry["allOf"],
            json!({
                "if": { "type": "object", "required": ["type"], "properties": { "type": { "enum": names } } },
                "then": { "properties": { "settings": reference(&settings_name(manifest.id())) } },
            }),
        );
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

fn append(list: &mut Value, item: Value) {
    match list {
        Value::Array(items) => items.push(item),
        _ => *list = json!([item]),
    }
}

fn entry(settings: Value) -> Value {
    json!({
        "type": ["object", "null"],
        "properties": {
            "enabled": { "description": "Whether the extension runs.", "type": "boolean" },
            "requires": {
                "description": "The ids of further extensions or instances that this one requires.",
                "anyOf": [{ "type": "array", "items": { "type": "string" } }, reference(ANY_ENTRY)],
            },
            "order": {
                "description": "Its place in queries, in place of the declared one. A lower one comes first.",
                "anyOf": [{ "type": "integer", "minimum": i32::MIN, "maximum": i32::MAX }, reference(ANY_ENTRY)],
            },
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
