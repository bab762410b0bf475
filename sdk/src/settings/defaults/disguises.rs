//! Tells which of the strings that a type writes are masks, such as `"***"` or `"sk-…1234"`.

use super::{aliases::Respelt, probe::Probe};
use crate::Settings;
use crate::settings::codec::Codec;
use crate::settings::values::{Path, at, is_same, leaves};
use serde_json::Value;

/// The configured values under the names that are shown, and the paths of the masks. Only the
/// strings that `matters` picks are tried.
pub(in crate::settings) fn disguises(
    codec: &Codec,
    settings: &Settings,
    matters: impl Fn(&str) -> bool,
) -> (Value, Vec<Path>) {
    let probe = Probe { codec, defaults: settings.effective(), given: settings.source() };
    let real = Respelt::by(&probe).given;
    let mask = |(path, shown): (Path, &Value)| {
        let text = shown.as_str().filter(|text| matters(text))?;
        let real = at(&real, &path);
        let real_text = real.and_then(Value::as_str).unwrap_or_default();
        (real != Some(shown) && is_mask(&probe, &path, text, real_text)).then_some(path)
    };
    let masks = leaves(settings.effective()).into_iter().filter_map(mask).collect();
    (real, masks)
}

/// A mask does not read back as itself, or else some other text is written just like it.
fn is_mask(probe: &Probe<'_>, path: &[String], shown: &str, real: &str) -> bool {
    let Ok(same) = probe.whole_outcome(path, shown.into()) else { return true };
    let first_hidden = shown.chars().zip(real.chars()).take_while(|(a, b)| a == b).count();
    let last = shown.chars().count().saturating_sub(1);
    let looks_the_same = |position| {
        let other = probe.whole_outcome(path, changed_at(shown, position).into());
        other.is_ok_and(|other| is_same(&other, &same))
    };
    leaves(&same).iter().all(|(_, leaf)| *leaf != shown)
        || [first_hidden.min(last), last].into_iter().any(looks_the_same)
}

fn changed_at(text: &str, position: usize) -> String {
    let mut chars = text.chars();
    let head = String::from_iter(chars.by_ref().take(position));
    let other = if matches!(chars.next(), Some('a' | 'A')) { 'b' } else { 'a' };
    format!("{head}{other}{}", chars.as_str())
}
