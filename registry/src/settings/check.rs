//! Finds all that is wrong with an extension's settings.

use super::unknown::{UnknownKey, unknown_keys};
use super::{defaults, wording::Wording};
use crate::config::Config;
use linkhost_sdk::__private::{Reading, Rejection, SettingsSpec, catch};
use linkhost_sdk::{Problem, Settings};
use serde_json::{Value, json};

pub(super) const WHAT: &str = "its settings type";

/// What a type makes of the given values, and the keys among them that it ignores.
pub(super) type Outcome = (Result<Settings, Rejection>, Vec<UnknownKey>);

/// Checks `given`, in which `null` means nothing. `locate` finds a key in the configuration file.
pub(crate) fn read(
    spec: &SettingsSpec,
    given: &Value,
    locate: &dyn Fn(&[String]) -> Option<String>,
) -> Result<Settings, Problem> {
    check(&Wording { spec, given, locate, entry: None })
}

/// Checks the settings of an entry. A fix can then name the table that a key belongs in.
pub(crate) fn read_configured(
    spec: &SettingsSpec,
    config: &Config,
    id: &str,
) -> Result<Settings, Problem> {
    let locate = &|path: &[String]| config.locate_setting(id, path);
    check(&Wording { spec, given: config.settings(id), locate, entry: Some((config, id)) })
}

fn check(wording: &Wording<'_>) -> Result<Settings, Problem> {
    let Wording { spec, given, .. } = *wording;
    let (read, unknown) = catch(WHAT, || match spec.defaults() {
        Some(defaults) => defaults::read_over(spec, defaults, given),
        None => read_plainly(spec, given),
    })
    .map_err(|panic| wording.panicked(&panic))?;

    let settings = read.map_err(|rejection| wording.rejected(rejection)).and_then(|settings| {
        catch(WHAT, || spec.validate(&settings).map_err(|error| error.to_string()))
            .map_err(|panic| wording.panicked(&panic))?
            .map_err(|message| wording.refused(&message))?;
        Ok(settings.read_from(given.clone()))
    });
    let unknown = unknown.iter().map(|key| wording.unknown(key));
    Problem::of_all(unknown.chain(settings.as_ref().err().cloned())).map_or(settings, Err)
}

fn read_plainly(spec: &SettingsSpec, given: &Value) -> Outcome {
    if given.is_null() {
        // Nothing is an empty table, unless the type has a meaning for nothing itself.
        return (spec.read(given).or_else(|_| spec.read(&json!({}))), Vec::new());
    }
    let reading = Reading::default();
    let read = spec.read_noting(given, &reading);
    let unknown = unknown_keys(spec, given, reading, read.is_ok(), |_| true);
    (read, unknown)
}
