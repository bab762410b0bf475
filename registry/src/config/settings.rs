//! Reads an entry's settings, so that a problem can say where in the configuration to look.

use super::data::Config;
use linkhost_sdk::__private::{ConfigEntry, SettingsSpec};
use linkhost_sdk::{Problem, Settings};
use serde_json::Value;

struct Under<'a> {
    config: &'a Config,
    id: &'a str,
}

impl Config {
    pub(crate) fn read_settings(&self, id: &str, spec: &SettingsSpec) -> Result<Settings, Problem> {
        spec.read(self.settings(id), Some(&Under { config: self, id }))
    }
}

impl ConfigEntry for Under<'_> {
    fn file(&self) -> Option<&str> {
        self.config.file()
    }

    fn locate(&self, path: &[String]) -> Option<String> {
        self.config.locate_setting(self.id, path)
    }

    fn how_to_set(&self, keys: &[&str], value: Option<&str>) -> String {
        self.config.how_to_set(self.id, keys, value)
    }

    fn text_of(&self, path: &[String], value: &Value) -> Option<String> {
        self.config.text_of(self.id, path, value)
    }
}
