//! What is shown of settings.

use super::values::masked;
use linkhost_sdk::__private::SettingsSpec;
use linkhost_sdk::Settings;
use serde_json::{Value, json};

/// A type that serialises says for itself what may be seen. Of any other, only the keys may.
pub(crate) fn shown(spec: &SettingsSpec, settings: &Settings) -> Value {
    match settings.source() {
        _ if spec.has_defaults() => settings.effective().clone(),
        Value::Null => json!({}),
        source => masked(source),
    }
}
