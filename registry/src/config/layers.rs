//! A configuration with the application's overrides above it.

use super::{data::Config, entry::lay_over};
use serde_json::Value;
use std::ops::Deref;

/// It reads as the configuration that is in effect.
#[derive(Clone, Default)]
pub(crate) struct Layers {
    effective: Config,
    /// The one that is saved. `None` if there are no overrides, and so it is the same.
    own: Option<Box<Config>>,
}

impl Layers {
    /// `teach_names` tells a configuration what its names mean.
    pub(crate) fn new(
        mut own: Config,
        overrides: &Config,
        teach_names: &dyn Fn(&mut Config),
    ) -> Self {
        teach_names(&mut own);
        if *overrides == Config::default() {
            return Self { effective: own, own: None };
        }
        let mut effective = own.clone();
        effective.cover_with(overrides);
        teach_names(&mut effective);
        Self { effective, own: Some(own.into()) }
    }

    pub(crate) fn own(&self) -> &Config {
        self.own.as_deref().unwrap_or(&self.effective)
    }

    pub(crate) fn has_overrides(&self) -> bool {
        self.own.is_some()
    }

    /// An edit goes above the overrides, until these are laid anew.
    pub(crate) fn edit(&mut self, edit: impl Fn(&mut Config)) {
        self.own.as_deref_mut().into_iter().chain([&mut self.effective]).for_each(edit);
    }

    /// `given` are the settings that were asked for, and `effective` the same under the `overrides`.
    pub(crate) fn set_settings(
        &mut self,
        id: &str,
        given: &Value,
        effective: &Value,
        overrides: &Config,
    ) {
        if let Some(own) = &mut self.own {
            let values = own_part(effective, overrides.settings(id), given, own.settings(id));
            own.set_settings(id, values.unwrap_or_default());
        }
        self.effective.set_settings(id, effective.clone());
    }
}

impl Config {
    pub(crate) fn cover_with(&mut self, above: &Self) {
        self.approved.extend(above.approved.iter().cloned());
        self.underscored.extend(above.underscored.iter().cloned());
        for (name, entry) in above.extensions.iter() {
            let name = self.name_of(name).into_owned();
            self.extensions.get_or_default(name).cover_with(entry.clone());
        }
    }

    /// These settings, with this configuration's for the same id above them.
    pub(crate) fn above(&self, id: &str, mut settings: Value) -> Value {
        if !self.settings(id).is_null() {
            lay_over(&mut settings, self.settings(id).clone());
        }
        settings
    }
}

/// What is to be saved of the `effective` settings. Where an override is `above`, that is what was
/// `given`, unless that is only the override handed back.
fn own_part(effective: &Value, above: &Value, given: &Value, before: &Value) -> Option<Value> {
    match (effective, above) {
        (_, Value::Null) => Some(effective.clone()),
        (Value::Object(table), Value::Object(_)) => {
            let part = |(key, value): (&String, &Value)| {
                Some((key.clone(), own_part(value, &above[key], &given[key], &before[key])?))
            };
            Some(Value::Object(table.iter().filter_map(part).collect()))
        }
        _ => Some(if given == above || given == effective { before } else { given })
            .filter(|it| !it.is_null())
            .cloned(),
    }
}

impl Deref for Layers {
    type Target = Config;

    fn deref(&self) -> &Config {
        &self.effective
    }
}
