//! Finds the keys that a settings type ignores.

use super::{missing::missing_key, values::then};
use linkhost_rules::spelling;
use linkhost_sdk::__private::{Reading, Rejection, SettingsSpec, Unclaimed};
use serde_json::Value;

/// Each key that serde has put aside costs a read of the whole value.
const MAX_TRIALS: usize = 256;

pub(super) struct UnknownKey {
    pub(super) path: Vec<String>,
    /// The keys that its table could have, as far as they are known.
    pub(super) known: Vec<String>,
}

impl UnknownKey {
    pub(super) fn among(path: Vec<String>, known: &[&str]) -> Self {
        Self { path, known: known.iter().map(|&key| key.to_owned()).collect() }
    }

    /// The known key that it is most like.
    pub(super) fn meant(&self) -> Option<&str> {
        spelling::nearest_in_any_case(self.path.last()?, self.known.iter().map(String::as_str))
    }

    /// Whether the rejection is only that the key which this was meant to be is missing.
    pub(super) fn explains(&self, rejection: &Rejection) -> bool {
        let table = self.path.split_last().map_or(&[][..], |(_, table)| table);
        self.meant().is_some_and(|meant| missing_key(rejection) == Some(then(table, meant)))
    }
}

/// The suspect keys that `reading` of `value` had no use for.
pub(super) fn unknown_keys(
    spec: &SettingsSpec,
    value: &Value,
    reading: Reading,
    was_accepted: bool,
    is_suspect: impl Fn(&[String]) -> bool,
) -> Vec<UnknownKey> {
    let mut trials = 0..if was_accepted { MAX_TRIALS } else { 0 };
    let mut makes_no_difference = |path: &[String]| {
        let trial = Reading::spoiling(path);
        trials.next().is_some()
            && spec.read_noting(value, &trial).is_ok()
            && trial.rejections == reading.rejections
    };
    let mut unknown: Vec<UnknownKey> = Vec::new();
    for Unclaimed { path, skipped_among } in reading.unclaimed.take() {
        let is_inside_one = unknown.last().is_some_and(|last| path.starts_with(&last.path));
        if !is_inside_one
            && is_suspect(&path)
            && (skipped_among.is_some() || makes_no_difference(&path))
        {
            unknown.push(UnknownKey::among(path, skipped_among.unwrap_or_default()));
        }
    }
    unknown
}
