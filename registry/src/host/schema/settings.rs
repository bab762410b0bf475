//! The schema of a settings type, made to say what the host accepts rather than what serde does.

use linkhost_sdk::__private::{SettingsSpec, catch};
use schemars::transform::transform_subschemas;
use schemars::{Schema, generate::SchemaSettings};
use serde_json::{Value, json};

/// The schema of a type's values, to stand at `pointer` in the file's.
pub(super) fn schema_of(spec: &SettingsSpec, pointer: &str) -> Value {
    let Some(describe) = spec.schema else { return json!({}) };
    // Each type has definitions of its own, as what is required depends on whose they are.
    let mut generator = SchemaSettings::draft07()
        .with(|settings| {
            settings.inline_subschemas = true;
            settings.definitions_path = format!("{pointer}/definitions").into();
        })
        .into_generator();
    let mut schema = match catch("its `JsonSchema`", || describe(&mut generator)) {
        Ok(schema) => schema,
        Err(panic) => return json!({ "description": panic.message() }),
    };
    refuse_unknown_keys(&mut schema);
    let definitions = generator.take_definitions(false);
    if !definitions.is_empty() {
        schema.insert("definitions".into(), definitions.into());
    }
    if spec.has_defaults() {
        require_nothing(&mut schema);
    }
    generator.transforms_mut().for_each(|to_draft_7| to_draft_7.transform(&mut schema));
    schema.to_value()
}

/// Closes each table that lists all of its keys. One that is made of parts, as with a flattened
/// enum, has no place that does.
fn refuse_unknown_keys(schema: &mut Schema) {
    let has = |keyword: &str| schema.get(keyword).is_some();
    let has_choices = has("anyOf") || has("oneOf");
    if has("allOf") || has("$ref") || (has("properties") && has_choices) {
        let fields = schema.get_mut("properties").and_then(Value::as_object_mut);
        let fields = fields.into_iter().flat_map(|fields| fields.values_mut());
        return fields.filter_map(|field| field.try_into().ok()).for_each(refuse_unknown_keys);
    }
    if has("properties") && !has("additionalProperties") && !has("unevaluatedProperties") {
        schema.insert("additionalProperties".into(), false.into());
    }
    transform_subschemas(&mut refuse_unknown_keys, schema);
}

/// Any key may come from the defaults. Then a table can fit several variants, too.
fn require_nothing(schema: &mut Schema) {
    schema.remove("required");
    if let Some(variants) = schema.remove("oneOf") {
        schema.ensure_object().entry("anyOf").or_insert(variants);
    }
    transform_subschemas(&mut require_nothing, schema);
}
