//! Turns nested contributions into flat lists, in order and without duplicates.

use super::contribution::{AnyField, Contribution, FirstValue, InputNode, InputSource, Key, Node};
use linkhost_core::__private::catch;
use linkhost_core::{Code, Manifest, Precedence, Problem};
use linkhost_rules::sort;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::hash_map::Entry;

/// What each compartment holds.
pub(super) type Contents = FxHashMap<usize, Contribution>;

/// A contribution, with the level and owner that it has from those around it.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub(super) contribution: &'a Contribution,
    pub(super) owner: Option<&'a Manifest>,
    level: Precedence,
    /// Whether it was reached as a child, and not through a facet or a replaced compartment.
    is_child: bool,
}

/// As large as a `PlacedInput`, so that a list of those can take over the memory of these.
#[derive(Clone, Copy)]
pub(super) struct FoundInput<'a> {
    pub(super) contribution: &'a Contribution,
    pub(super) owner: Option<&'a Manifest>,
    pub(super) facet_number: u32,
    pub(super) is_computed: bool,
    level: Precedence,
}

pub(super) struct FoundField<'a> {
    pub(super) visit: Visit<'a>,
    pub(super) field: &'static dyn AnyField,
    pub(super) first: Option<&'a FirstValue>,
}

impl<'a> Visit<'a> {
    fn found(self, input: &InputNode) -> FoundInput<'a> {
        let Self { contribution, owner, level, .. } = self;
        let is_computed = matches!(input.source, InputSource::Computed(_));
        FoundInput {
            contribution,
            owner,
            facet_number: input.facet_number as u32,
            is_computed,
            level,
        }
    }
}

pub(super) struct Flat<'a> {
    /// By precedence, then in order.
    pub(super) inputs: Vec<FoundInput<'a>>,
    /// In the same order. A field can be here more than once.
    pub(super) fields: Vec<FoundField<'a>>,
    pub(super) contents: Contents,
    pub(super) compartment_owners: FxHashMap<usize, Manifest>,
    pub(super) repeated: FxHashSet<Key>,
}

pub(super) fn flatten<'a>(
    root: &'a Contribution,
    contents: &'a Contents,
) -> Result<Flat<'a>, Problem> {
    let mut flat = match walk(root, contents, false)? {
        Some(flat) => flat,
        None => walk(root, contents, true)?.expect("a thorough walk does not give up"),
    };
    if !flat.inputs.is_sorted_by_key(|input| input.level) {
        sort::by_number(&mut flat.inputs, |input| input.level as u64);
    }
    sort::by_key(&mut flat.fields, |found| found.visit.level);
    Ok(flat)
}

/// A walk that is not `thorough` does not keep track of inputs with one parent, which most are.
/// They can repeat only if something above them comes again at a better level, or if they are also
/// reached in another way. Then it gives up.
fn walk<'a>(
    root: &'a Contribution,
    contents: &'a Contents,
    thorough: bool,
) -> Result<Option<Flat<'a>>, Problem> {
    let mut flat = Flat {
        inputs: Vec::with_capacity(root.size()),
        fields: Vec::new(),
        contents: Contents::default(),
        compartment_owners: FxHashMap::default(),
        repeated: FxHashSet::default(),
    };
    let mut best_levels = FxHashMap::default();
    let mut places = FxHashMap::<usize, Visit<'_>>::default();
    let start =
        Visit { contribution: root, owner: None, level: Precedence::Default, is_child: false };
    // Each open group, and the members that it has left.
    let mut groups = Vec::<(Visit<'_>, std::slice::Iter<'_, Contribution>)>::new();
    let (mut next, mut untracked) = (Some(start), 0);
    loop {
        if let (None, Some((group, members)), false) = (next, groups.last_mut(), thorough) {
            untracked += take_plain_inputs(*group, members, &mut flat.inputs);
        }
        let Some(visit) = next.take().or_else(|| next_member(&mut groups)) else { break };
        let has_one_parent = matches!(visit.contribution.node(), Node::Input(_))
            && visit.contribution.has_one_parent();
        untracked += usize::from(has_one_parent);
        if !visit.is_child && has_one_parent && !thorough {
            return Ok(None);
        }
        if thorough || !has_one_parent {
            let best = best_levels.entry(visit.contribution.key());
            if let Entry::Occupied(best) = &best {
                flat.repeated.insert(*best.key());
            }
            match best {
                Entry::Occupied(best) if *best.get() <= visit.level => continue,
                Entry::Occupied(_) if !thorough => return Ok(None),
                entry => drop(entry.insert_entry(visit.level)),
            }
        }
        let inside = |contribution| Visit { contribution, is_child: true, ..visit };
        match visit.contribution.node() {
            Node::Input(input) if !input.enables => flat.inputs.push(visit.found(input)),
            Node::Input(input) => {
                flat.inputs.push(visit.found(input));
                let enabled = catch("a facet's `enables` function", || input.facet.enabled());
                let enabled = enabled.map_err(|problem| problem.about_any(visit.owner))?;
                next = enabled.map(|more| Visit {
                    level: Precedence::Default,
                    is_child: false,
                    ..inside(more)
                });
            }
            Node::Field(node) => flat.fields.push(FoundField {
                visit,
                field: node.field,
                first: node.first.as_ref(),
            }),
            Node::Group { members, .. } => groups.push((visit, members.iter())),
            Node::Precedence(level, inner) => next = Some(Visit { level: *level, ..inside(inner) }),
            Node::Owned(owner, inner) => next = Some(Visit { owner: Some(owner), ..inside(inner) }),
            Node::Compartment { number, name, content: first_content } => {
                let first = places.insert(*number, visit);
                if let Some(first) = first.filter(|first| first.contribution != visit.contribution)
                {
                    return Err(in_two_places(name, first, visit));
                }
                let content = contents.get(number).unwrap_or(first_content);
                flat.contents.insert(*number, content.clone());
                next = Some(Visit { is_child: content == first_content, ..inside(content) });
            }
        }
    }
    let owned =
        places.into_iter().filter_map(|(number, place)| Some((number, place.owner?.clone())));
    flat.compartment_owners.extend(owned);
    if thorough {
        flat.inputs.retain(|input| best_levels[&input.contribution.key()] == input.level);
    } else if untracked < flat.inputs.len() {
        // An `enables` function or another thread may have given one a second parent on the way.
        let still_single = flat.inputs.iter().filter(|input| input.contribution.has_one_parent());
        return Ok((still_single.count() == untracked).then_some(flat));
    }
    Ok(Some(flat))
}

/// Takes the run of members that are inputs with one parent and enable nothing, and counts them.
fn take_plain_inputs<'a>(
    group: Visit<'a>,
    members: &mut std::slice::Iter<'a, Contribution>,
    inputs: &mut Vec<FoundInput<'a>>,
) -> usize {
    let before = inputs.len();
    inputs.extend(members.clone().map_while(|contribution| match contribution.node() {
        Node::Input(input) if !input.enables && contribution.has_one_parent() => {
            Some(Visit { contribution, ..group }.found(input))
        }
        _ => None,
    }));
    *members = members.as_slice()[inputs.len() - before..].iter();
    inputs.len() - before
}

fn next_member<'a>(
    groups: &mut Vec<(Visit<'a>, std::slice::Iter<'a, Contribution>)>,
) -> Option<Visit<'a>> {
    loop {
        let (group, members) = groups.last_mut()?;
        match members.next() {
            Some(contribution) => return Some(Visit { contribution, is_child: true, ..*group }),
            None => drop(groups.pop()),
        }
    }
}

fn in_two_places(name: &str, first: Visit<'_>, second: Visit<'_>) -> Problem {
    Problem::new(Code::DuplicateCompartment, format!("the compartment `{name}` is in two places"))
        .with_fix("call its `of` once, or make a second compartment")
        .about_any(second.owner)
        .involving(first.owner)
}
