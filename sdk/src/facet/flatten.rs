//! Turns nested contributions into flat lists, in order and without duplicates.

use super::contribution::{Contribution, FieldNode, InputNode, Key, Node};
use crate::guard::catch;
use crate::problem::{Code, Problem};
use crate::{manifest::Manifest, precedence::Precedence};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::hash_map::Entry;

/// What each compartment holds.
pub(super) type Contents = FxHashMap<Key, Contribution>;

/// A contribution, with the level and owner that it has from those around it.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub(super) contribution: &'a Contribution,
    pub(super) owner: Option<&'a Manifest>,
    level: Precedence,
}

pub(super) struct Flat<'a> {
    /// By precedence, then in order.
    pub(super) inputs: Vec<(Visit<'a>, &'a InputNode)>,
    /// A field can be here more than once.
    pub(super) fields: Vec<(Visit<'a>, &'a FieldNode)>,
    pub(super) contents: Contents,
}

pub(super) fn flatten<'a>(
    root: &'a Contribution,
    contents: &'a Contents,
) -> Result<Flat<'a>, Problem> {
    let mut flat = Flat {
        inputs: Vec::with_capacity(root.size()),
        fields: Vec::new(),
        contents: Contents::default(),
    };
    let mut best_levels = FxHashMap::with_capacity_and_hasher(root.size(), FxBuildHasher);
    let mut places = FxHashMap::<Key, Visit<'_>>::default();
    let mut any_promoted = false;
    let mut pending = vec![Visit { contribution: root, owner: None, level: Precedence::Default }];
    while let Some(visit) = pending.pop() {
        match best_levels.entry(visit.contribution.key()) {
            Entry::Occupied(best) if *best.get() <= visit.level => continue,
            Entry::Occupied(mut best) => {
                best.insert(visit.level);
                any_promoted = true;
            }
            Entry::Vacant(best) => drop(best.insert(visit.level)),
        }
        let inside = |contribution| Visit { contribution, ..visit };
        match visit.contribution.node() {
            Node::Input(input) => {
                flat.inputs.push((visit, input));
                let enabled = catch("a facet's `enables` function", || input.facet.enabled());
                let enabled = enabled.map_err(|problem| problem.about_any(visit.owner))?;
                pending.extend(
                    enabled.map(|more| Visit { level: Precedence::Default, ..inside(more) }),
                );
            }
            Node::Field(field) => flat.fields.push((visit, field)),
            Node::Group { members, .. } => pending.extend(members.iter().rev().map(inside)),
            Node::Precedence(level, inner) => {
                pending.push(Visit { level: *level, ..inside(inner) })
            }
            Node::Owned(owner, inner) => {
                pending.push(Visit { owner: Some(owner), ..inside(inner) })
            }
            Node::Compartment { key, name, content } => {
                if let Some(first) = places.insert(*key, visit)
                    && first.contribution != visit.contribution
                {
                    return Err(in_two_places(name, first, visit));
                }
                let content = contents.get(key).unwrap_or(content);
                flat.contents.insert(*key, content.clone());
                pending.push(inside(content));
            }
        }
    }
    if any_promoted {
        flat.inputs.retain(|(visit, _)| best_levels[&visit.contribution.key()] == visit.level);
    }
    if !flat.inputs.is_sorted_by_key(|(visit, _)| visit.level) {
        flat.inputs.sort_by_key(|(visit, _)| visit.level);
    }
    Ok(flat)
}

fn in_two_places(name: &str, first: Visit<'_>, second: Visit<'_>) -> Problem {
    Problem::new(Code::DuplicateCompartment, format!("the compartment `{name}` is in two places"))
        .with_fix("call its `of` once, or make a second compartment")
        .about_any(second.owner)
        .involving(first.owner)
}
