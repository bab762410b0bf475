//! Tags, selectors and file suffixes.
//!
//! A tag is atoms joined by dots. An extension's id is one atom, with `/` in place of its dots.

use crate::{Violation, id};
use std::borrow::Cow;

const SHAPE: &str = "a tag is dot-separated atoms of a-z, 0-9 and `-_+#/`, like \"source.rust\"";
const GRAMMAR: &str = "in a selector, a comma is or, a space is and, and a leading `-` excludes";

/// Checks a tag.
pub fn parse(tag: &str) -> Result<String, Violation> {
    let is_allowed = |c| id::is_segment_char(c) || matches!(c, '.' | '+' | '#' | '/');
    let flaw = if let Some(stray) = tag.chars().find(|&c| !is_allowed(c)) {
        format!("contains {stray:?}")
    } else if tag.as_bytes().split(|&byte| byte == b'.').any(<[u8]>::is_empty) {
        "has an empty atom".to_owned()
    } else if tag.starts_with('-') {
        "starts with `-`".to_owned()
    } else {
        return Ok(tag.to_owned());
    };
    let lower = Some(tag.to_ascii_lowercase()).filter(|lower| lower != tag && parse(lower).is_ok());
    let fix = lower.map_or(SHAPE.to_owned(), |valid| format!("write {valid:?}"));
    Err(Violation::new(format!("the tag {tag:?} {flaw}"), fix))
}

/// The tag that binds the extension `id` to a resource by name.
pub fn enabling(id: &str) -> String {
    format!("plugin.{}.enabled", id.replace('.', "/"))
}

/// The id that a `plugin.<id>.enabled` tag names.
pub fn enabled_id(tag: &str) -> Option<String> {
    Some(tag.strip_prefix("plugin.")?.strip_suffix(".enabled")?.replace('/', "."))
}

/// One spelling for tags that mean the same. In `plugin.<id>.enabled`, the id may keep its dots.
pub fn canonical(tag: &str) -> Cow<'_, str> {
    enabled_id(tag).map_or(Cow::Borrowed(tag), |id| Cow::Owned(enabling(&id)))
}

/// The tag of a file whose syntax has this `scope` and comes from the extension `id`.
pub fn of_syntax(scope: &str, id: &str) -> String {
    format!("{scope}.{}", id.replace('.', "/"))
}

/// Whether `term` is the leading atoms of `tag`, as it is written or in its canonical spelling.
pub fn matches(term: &str, tag: &str) -> bool {
    let leads = |term: &str, tag: &str| {
        tag.strip_prefix(term).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    leads(term, tag) || matches!(canonical(tag), Cow::Owned(tag) if leads(&canonical(term), &tag))
}

/// The leading atoms of `tag`, shortest first.
pub fn leading_atoms(tag: &str) -> impl Iterator<Item = &str> {
    let dots = tag.bytes().enumerate().filter(|&(_, byte)| byte == b'.');
    dots.map(|(dot, _)| &tag[..dot]).chain([tag])
}

/// Calls `visit` with the canonical spelling of every term that matches `tag`.
pub fn each_matching_term(tag: &str, mut visit: impl FnMut(&str)) {
    leading_atoms(tag).for_each(|term| visit(&canonical(term)));
    if let Cow::Owned(respelt) = canonical(tag) {
        leading_atoms(&respelt).for_each(visit);
    }
}

/// One of the comma-separated alternatives of a selector.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Alternative {
    /// Each of these terms must match a tag.
    pub required: Vec<String>,
    /// None of these terms may match a tag.
    pub excluded: Vec<String>,
}

impl Alternative {
    /// Whether a resource with these tags is selected.
    pub fn selects(&self, tags: &[String]) -> bool {
        let present = |term: &String| tags.iter().any(|tag| matches(term, tag));
        self.required.iter().all(present) && !self.excluded.iter().any(present)
    }
}

/// Parses a selector. The empty selector is one alternative that asks for nothing.
pub fn parse_selector(selector: &str) -> Result<Vec<Alternative>, Violation> {
    if selector.trim().is_empty() {
        return Ok(vec![Alternative::default()]);
    }
    let flawed = |flaw: &str| Violation::new(format!("the selector {selector:?} {flaw}"), GRAMMAR);
    if let Some(operator) = selector.chars().find(|&c| "()|&!*".contains(c)) {
        return Err(flawed(&format!("contains {operator:?}")));
    }
    let parse_alternative = |text: &str| {
        if text.trim().is_empty() {
            return Err(flawed("has a comma with nothing on one side"));
        }
        let mut alternative = Alternative::default();
        for term in text.split_whitespace() {
            match term.strip_prefix('-') {
                Some("") => return Err(flawed("has a `-` that does not touch a term")),
                Some(excluded) => alternative.excluded.push(parse(excluded)?),
                None => alternative.required.push(parse(term)?),
            }
        }
        Ok(alternative)
    };
    selector.split(',').map(parse_alternative).collect()
}

/// Checks a file suffix, such as `rs` or `html.erb`.
pub fn check_suffix(suffix: &str) -> Result<(), Violation> {
    let is_plain = |text: &str| {
        !text.split('.').any(str::is_empty)
            && !text.contains(|c: char| c.is_whitespace() || "/\\*".contains(c))
    };
    if is_plain(suffix) {
        return Ok(());
    }
    let fix = match suffix.trim().trim_start_matches(['*', '.']) {
        bare if is_plain(bare) => format!("write {bare:?}"),
        _ => "write what follows the dot, like \"rs\" or \"html.erb\"".to_owned(),
    };
    Err(Violation::new(format!("{suffix:?} is not a file suffix"), fix))
}
