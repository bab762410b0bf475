//! Finds all that is wrong with an extension's settings.

use super::codec::Codec;
use super::entry::ConfigEntry;
use super::reader::Reading;
use super::rejection::Complaint;
use super::rejection::Rejection;
use super::unknown::{Outcome, unknown_keys};
use super::values::{leaves, with};
use super::{codec::WHAT, defaults, missing, wording::Wording};
use crate::{Problem, Settings};
use linkhost_core::__private::catch;
use serde_json::{Value, json};

pub(super) fn read(
    codec: &Codec,
    given: &Value,
    entry: Option<&dyn ConfigEntry>,
) -> Result<Settings, Problem> {
    check(&Wording { codec, given, entry })
}

fn check(wording: &Wording<'_>) -> Result<Settings, Problem> {
    let Wording { codec, given, .. } = *wording;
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
            let rejections = missing::all_from(rejection, codec, given).into_iter();
            problems.extend(
                rejections.filter(|one| !is_misspelt(one)).map(|one| wording.rejected(one)),
            );
        }
    }
    Err(Problem::of_all(problems).expect("only an unknown key explains a rejection away"))
}

fn attempt(wording: &Wording<'_>, given: &Value) -> Result<Outcome, Problem> {
    let read = || match wording.codec.defaults() {
        Some(defaults) => defaults::read_over(wording.codec, defaults, given),
        None => read_plainly(wording.codec, given),
    };
    catch(WHAT, read).map_err(|panic| wording.panicked(&panic))
}

fn validate(wording: &Wording<'_>, settings: &Settings) -> Result<(), Problem> {
    catch(WHAT, || wording.codec.validate(settings).map_err(|error| error.to_string()))
        .map_err(|panic| wording.panicked(&panic))?
        .map_err(|message| wording.refused(&message))
}

/// The values with one from the environment as its text, if that gets over the rejection. Inside a
/// flattened type, serde does not say which value it means, so each is tried.
fn with_text_restored(wording: &Wording<'_>, rejection: &Rejection) -> Option<Value> {
    let entry = wording.entry?;
    let Complaint::Mismatch { found: Some(_), .. } = rejection.complaint else { return None };
    let is_progress = |path: &[String], next: Rejection| match next.complaint {
        Complaint::Mismatch { found: Some("a string"), .. } => !path.starts_with(&next.path),
        _ => next.path != rejection.path || next.complaint != rejection.complaint,
    };
    let mut suspects = leaves(wording.given).into_iter();
    suspects.find_map(|(path, value)| {
        let is_suspect = path.starts_with(&rejection.path) && !value.is_string();
        let text = is_suspect.then(|| entry.text_of(&path, value))??;
        let given = with(wording.given, &path, text.into());
        let next = attempt(wording, &given).ok()?.0.err();
        next.is_none_or(|next| is_progress(&path, next)).then_some(given)
    })
}

fn read_plainly(codec: &Codec, given: &Value) -> Outcome {
    if given.is_null() {
        // Nothing is an empty table, unless the type has a meaning for nothing itself.
        return (codec.read(given).or_else(|_| codec.read(&json!({}))), Vec::new());
    }
    let reading = Reading::default();
    let read = codec.read_noting(given, &reading);
    let unknown = unknown_keys(codec, given, reading, read.is_ok(), |_| true);
    (read, unknown)
}
