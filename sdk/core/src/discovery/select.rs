//! Picks the providers of some capabilities out of all extensions, with what those require.

use crate::manifest::private::RelationKind;
use crate::{Manifest, descriptor::Descriptor};
use std::any::TypeId;
use std::collections::HashMap;

#[derive(PartialEq, Eq, Hash)]
enum Name<'a> {
    Id(&'a str),
    Capability(TypeId),
}

/// Whether each of `linked` provides one of the capabilities, or is required by one that does or by
/// one of `given`, at any remove.
pub fn select<'a>(
    linked: &[&'static Descriptor],
    capabilities: &[TypeId],
    given: impl Iterator<Item = &'a Manifest>,
) -> Vec<bool> {
    let manifests = Vec::from_iter(linked.iter().map(|one| Manifest::declared(&one.metadata)));
    let mut answering = HashMap::<_, Vec<_>>::new();
    for (index, manifest) in manifests.iter().enumerate() {
        let offered = linked[index].offers.iter().map(|offer| Name::Capability(offer.info.key()));
        for name in manifest.aliases().chain([manifest.id()]).map(Name::Id).chain(offered) {
            answering.entry(name).or_default().push(index);
        }
    }
    let mut wanted = Vec::from_iter(capabilities.iter().copied().map(Name::Capability));
    given.for_each(|manifest| wanted.extend(requirements(manifest)));
    let mut selected = vec![false; linked.len()];
    while let Some(name) = wanted.pop() {
        let mut found = answering.remove(&name).unwrap_or_default();
        // An id wins over an alias.
        let has_id = |&index: &usize| name == Name::Id(manifests[index].id());
        if found.iter().any(has_id) {
            found.retain(has_id);
        }
        for index in found {
            if !std::mem::replace(&mut selected[index], true) {
                wanted.extend(requirements(&manifests[index]));
            }
        }
    }
    selected
}

fn requirements(manifest: &Manifest) -> impl Iterator<Item = Name<'_>> {
    let by_id = manifest.relations().iter().map(|one| (one.kind, Name::Id(&one.id)));
    let needs =
        manifest.needs().iter().map(|one| (one.kind, Name::Capability(one.capability.key())));
    by_id.chain(needs).filter(|(kind, _)| *kind == RelationKind::Requires).map(|(_, name)| name)
}
