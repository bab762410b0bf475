//! Changes a layout in place of making a new one, where compartments only get other values.
//!
//! Most replacements are so: another tab size, another theme. Each new input then takes the place of
//! an old one, and the rest of the configuration need not be walked.

use super::contribution::{Contribution, InputNode, InputSource, Key, Node};
use super::{flatten::Contents, layout::Layout};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
struct Swaps<'a> {
    /// The new input for each old one.
    successors: FxHashMap<Key, &'a Contribution>,
    arrivals: FxHashSet<Key>,
    facets: FxHashSet<usize>,
}

impl Layout {
    /// The layout for other contents, lacking the outputs that they change. `None` unless each
    /// differs from the present one only in fixed inputs that are nowhere else in the configuration.
    pub(super) fn swapped(&self, contents: &Contents) -> Option<Self> {
        let Swaps { successors, arrivals, facets } = self.swaps(contents)?;
        let mut layout = self.clone();
        layout.contents.clone_from(contents);
        layout.facets.iter_mut().for_each(|facet| facet.inputs.detach());
        for number in facets {
            for input in layout.reopen(number) {
                let key = input.contribution.key();
                if arrivals.contains(&key) {
                    return None;
                }
                if let Some(&successor) = successors.get(&key) {
                    input.contribution = successor.clone();
                }
            }
        }
        Some(layout)
    }

    /// Walks the old and the new contents in step.
    fn swaps<'a>(&'a self, contents: &'a Contents) -> Option<Swaps<'a>> {
        let pairs = contents.iter().map(|(number, new)| Some((self.contents.get(number)?, new)));
        let (mut pending, mut swaps) = (pairs.collect::<Option<Vec<_>>>()?, Swaps::default());
        while let Some((old, new)) = pending.pop() {
            match (old.node(), new.node()) {
                _ if old == new => {}
                _ if self.repeated.contains(&old.key()) => return None,
                (Node::Input(was), Node::Input(now)) if are_alike(was, now) => {
                    swaps.arrivals.insert(new.key()).then_some(())?;
                    swaps.successors.insert(old.key(), new);
                    swaps.facets.insert(now.facet_number);
                }
                (Node::Group { members: was, .. }, Node::Group { members: now, .. })
                    if was.len() == now.len() =>
                {
                    pending.extend(was.iter().zip(now));
                }
                (Node::Precedence(was, old), Node::Precedence(now, new)) if was == now => {
                    pending.push((old, new));
                }
                _ => return None,
            }
        }
        Some(swaps)
    }
}

fn are_alike(was: &InputNode, now: &InputNode) -> bool {
    was.facet_number == now.facet_number
        && matches!((&was.source, &now.source), (InputSource::Fixed(_), InputSource::Fixed(_)))
}
