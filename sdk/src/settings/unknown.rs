//! Finds the keys that a settings type ignores.

use super::codec::Codec;
use super::reader::Reading;
use super::reader::Unclaimed;
use super::rejection::Rejection;
use super::{missing::missing_key, values::then};
use crate::Settings;
use linkhost_rules::spelling;
use serde_json::Value;

/// Each key that serde has put aside costs a read of the whole value.
const MAX_ATTEMPTS: usize = 256;

pub(super) struct UnknownKey {
    pub(super) path: Vec<String>,
    /// The keys that its table could have, as far as they are known.
    pub(super) known: Vec<String>,
}

/// What a type makes of the given values, and the keys among them that it ignores.
pub(super) type Outcome = (Result<Settings, Rejection>, Vec<UnknownKey>);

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
    codec: &Codec,
    value: &Value,
    reading: Reading,
    was_accepted: bool,
    is_suspect: impl Fn(&[String]) -> bool,
) -> Vec<UnknownKey> {
    let mut attempts = 0..if was_accepted { MAX_ATTEMPTS } else { 0 };
    let mut makes_no_difference = |path: &[String]| {
        let attempt = Reading::spoiling(path);
        attempts.next().is_some()
            && codec.read_noting(value, &attempt).is_ok()
            && attempt.rejections == reading.rejections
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
