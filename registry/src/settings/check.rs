//! Finds all that is wrong with an extension's settings.

use super::unknown::{UnknownKey, unknown_keys};
use super::values::{leaves, with};
use super::{defaults, missing, wording::Wording};
use crate::config::Config;
use linkhost_sdk::__private::{Complaint, Reading, Rejection, SettingsSpec, catch};
use linkhost_sdk::{Problem, Settings};
use serde_json::{Value, json};

pub(super) const WHAT: &str = "its settings type";

/// What a type makes of the given values, and the keys among them that it ignores.
pub(super) type Outcome = (Result<Settings, Rejection>, Vec<UnknownKey>);

/// Checks `given`, in which `null` means nothing.
pub(crate) fn read(spec: &SettingsSpec, given: &Value) -> Result<Settings, Problem> {
    check(&Wording { spec, given, entry: None })
}

/// Checks the settings of an entry. A problem can then say where in the configuration to look.
pub(crate) fn read_configured(
    spec: &SettingsSpec,
    config: &Config,
    id: &str,
) -> Result<Settings, Problem> {
    check(&Wording { spec, given: config.settings(id), entry: Some((config, id)) })
}

fn check(wording: &Wording<'_>) -> Result<Settings, Problem> {
    let Wording { spec, given, .. } = *wording;
    let (read, unknown) = attempt(wording, given)?;
    let mut problems = Vec::from_iter(unknown.iter().map(|key| wording.unknown(key)));
    match read {
        Ok(settings) => match validate(wording, &settings) {
            Ok(()) if problems.is_empty() => return Ok(settings.read_from(given.clone())),
            refusal => problems.extend(refusal.err()),
        },
        Err(rejection) => {
            if let Some(given) = &with_text_restored(wording, &rejection) {
                return check(&Wording { given, ..*wording });
            }
            let is_misspelt = |one: &Rejection| unknown.iter().any(|key| key.explains(one));
            let rejections = missing::all_from(rejection, spec, given).into_iter();
            problems.extend(
                rejections.filter(|one| !is_misspelt(one)).map(|one| wording.rejected(one)),
            );
        }
    }
    Err(Problem::of_all(problems).expect("only an unknown key explains a rejection away"))
}

fn attempt(wording: &Wording<'_>, given: &Value) -> Result<Outcome, Problem> {
    let read = || match wording.spec.defaults() {
        Some(defaults) => defaults::read_over(wording.spec, defaults, given),
        None => read_plainly(wording.spec, given),
    };
    catch(WHAT, read).map_err(|panic| wording.panicked(&panic))
}

fn validate(wording: &Wording<'_>, settings: &Settings) -> Result<(), Problem> {
    catch(WHAT, || wording.spec.validate(settings).map_err(|error| error.to_string()))
        .map_err(|panic| wording.panicked(&panic))?
        .map_err(|message| wording.refused(&message))
}

/// The values with one from the environment as its text, if that gets over the rejection. Inside a
/// flattened type, serde does not say which value it means, so each is tried.
fn with_text_restored(wording: &Wording<'_>, rejection: &Rejection) -> Option<Value> {
    let (config, id) = wording.entry?;
    let Complaint::Mismatch { found: Some(_), .. } = rejection.complaint else { return None };
    let is_progress = |path: &[String], next: Rejection| match next.complaint {
        Complaint::Mismatch { found: Some("a string"), .. } => !path.starts_with(&next.path),
        _ => next.path != rejection.path || next.complaint != rejection.complaint,
    };
    let mut suspects = leaves(wording.given).into_iter();
    suspects.find_map(|(path, value)| {
        let is_suspect = path.starts_with(&rejection.path) && !value.is_string();
        let text = is_suspect.then(|| config.text_of(id, &path, value))??;
        let given = with(wording.given, &path, text.into());
        let next = attempt(wording, &given).ok()?.0.err();
        next.is_none_or(|next| is_progress(&path, next)).then_some(given)
    })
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
