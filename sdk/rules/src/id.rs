//! Ids of extensions, commands and workers.

use crate::Violation;
use std::borrow::Cow;

/// The longest id, in bytes.
pub const MAX_LEN: usize = 128;

const SHAPE: &str = "an id is dot-separated segments of a-z, 0-9, `-` and `_`, like \"acme.hello\"";

/// Checks that `id` is well formed.
pub fn check(id: &str) -> Result<(), Violation> {
    if id.trim().is_empty() {
        return Err(Violation::new("the id is blank", SHAPE));
    }
    if id.len() > MAX_LEN {
        return Err(Violation::new(
            format!("the id is {} bytes long", id.len()),
            format!("shorten it to at most {MAX_LEN} bytes"),
        ));
    }
    let flaw = if let Some(stray) = id.chars().find(|&c| c != '.' && !is_segment_char(c)) {
        format!("contains {stray:?}")
    } else if id.split('.').any(str::is_empty) {
        "has an empty segment".to_owned()
    } else {
        return Ok(());
    };
    let fix = match respell(id) {
        Some(valid) => format!("write {valid:?}; {SHAPE}"),
        None => SHAPE.to_owned(),
    };
    Err(Violation::new(format!("the id {id:?} {flaw}"), fix))
}

/// The form in which an id is looked up: letter case does not matter.
pub fn folded(id: &str) -> Cow<'_, str> {
    if id.bytes().any(|byte| byte.is_ascii_uppercase()) {
        Cow::Owned(id.to_ascii_lowercase())
    } else {
        Cow::Borrowed(id)
    }
}

pub(crate) fn is_segment_char(c: char) -> bool {
    matches!(c, 'a'..='z' | '0'..='9' | '-' | '_')
}

/// The valid id that `id` was plainly meant to be. Letters outside ASCII have no plain stand-in.
fn respell(id: &str) -> Option<String> {
    if !id.is_ascii() {
        return None;
    }
    // What parts two words: a dot if anything between them is like one, or else a hyphen.
    let (mut valid, mut joint) = (String::new(), None);
    for c in hyphenated(id).chars() {
        if is_segment_char(c) {
            valid.extend(joint.take());
            valid.push(c);
        } else if !valid.is_empty() {
            joint = if matches!(c, '.' | ':' | '/') { Some('.') } else { joint.or(Some('-')) };
        }
    }
    (!valid.is_empty()).then_some(valid)
}

/// ASCII text in lower case, with a hyphen wherever a capital begins a new word.
fn hyphenated(text: &str) -> String {
    let bytes = text.as_bytes();
    let mut lower = String::new();
    for (index, byte) in bytes.iter().enumerate() {
        let before = index.checked_sub(1).map(|before| bytes[before]).unwrap_or_default();
        let ends_acronym = before.is_ascii_uppercase() || before.is_ascii_digit();
        let begins_word = before.is_ascii_lowercase()
            || ends_acronym && bytes.get(index + 1).is_some_and(u8::is_ascii_lowercase);
        lower.extend((byte.is_ascii_uppercase() && begins_word).then_some('-'));
        lower.push(byte.to_ascii_lowercase().into());
    }
    lower
}
