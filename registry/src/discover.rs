//! Decides which of the extensions on offer a host takes in: one for each id.

mod copies;

use crate::blueprint::Blueprint;
use crate::{
    consent::same_crate,
    info::Status,
    instance::Instance,
    plan::{Rejected, Rules},
};
use linkhost_sdk::__private::{Descriptor, EXTENSIONS, Search};
use linkhost_sdk::{Code, Manifest, Problem};
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct Sources {
    pub(crate) types: Vec<&'static Descriptor>,
    pub(crate) instances: Vec<Instance>,
    /// The crate that wins each contested id.
    pub(crate) picks: BTreeMap<String, String>,
}

#[derive(Default)]
pub(crate) struct Discovery {
    /// Sorted by id.
    pub(crate) admitted: Vec<Blueprint>,
    pub(crate) rejected: Vec<Rejected>,
    pub(crate) problems: Vec<Problem>,
}

pub(crate) fn discover(sources: Sources, rules: &Rules) -> Discovery {
    let mut discovery = Discovery::default();
    let linked = if rules.search == Search::Given { &[][..] } else { &EXTENSIONS[..] };
    let mut handed = Vec::with_capacity(sources.instances.len());
    for Instance { blueprint, flaw } in sources.instances {
        match flaw {
            None => handed.push(blueprint),
            Some(flaw) => {
                discovery.reject(blueprint, Status::Invalid, flaw.clone());
                discovery.problems.push(flaw);
            }
        }
    }
    let declared = linked.iter().chain(&sources.types).map(|&found| Blueprint::from(found));
    let mut found = Vec::from_iter(declared.chain(handed));
    found.sort_by_cached_key(|one| prefix(one.id()));
    if found.is_sorted_by(|a, b| a.id() < b.id()) {
        discovery.admitted = found;
    } else {
        found.sort_by(|a, b| a.id().cmp(b.id()));
        for claims in found.chunk_by(|a, b| a.id() == b.id()) {
            match claims {
                [only] => discovery.admitted.push(only.clone()),
                _ => discovery.settle_claims(claims.to_vec(), sources.picks.get(claims[0].id())),
            }
        }
    }
    if discovery.admitted.iter().any(Blueprint::is_template) {
        let (templates, rest): (Vec<_>, _) =
            discovery.admitted.into_iter().partition(Blueprint::is_template);
        discovery.admitted = rest;
        discovery.rejected.extend(templates.into_iter().map(Rejected::template));
    }
    if rules.search.forgotten_call().is_some()
        && discovery.admitted.is_empty()
        && discovery.rejected.is_empty()
    {
        let problem = Problem::new(
            Code::NothingLinked,
            "no extension was found, and `link_extensions!()` is not called",
        );
        discovery.problems.push(
            problem.with_fix("call it in the crate's root, or else `skip_linked()`").warning(),
        );
    }
    discovery.problems.extend(copies::find(&discovery.admitted, rules.search == Search::Given));
    discovery
}

/// The first bytes of an id, as a number that sorts as they do. Sorting by it follows no pointer.
fn prefix(id: &str) -> u128 {
    let (mut bytes, len) = ([0; 16], id.len().min(16));
    bytes[..len].copy_from_slice(&id.as_bytes()[..len]);
    u128::from_be_bytes(bytes)
}

impl Discovery {
    fn reject(&mut self, blueprint: Blueprint, status: Status, reason: Problem) {
        self.rejected.push(Rejected { blueprint, status, reason });
    }

    fn settle_claims(&mut self, mut claims: Vec<Blueprint>, pick: Option<&String>) {
        // A type that is both linked and named, or handed over as an instance, is one claim.
        claims.sort_by_key(|claim| (*claim.manifest.origin(), claim.given.is_none()));
        claims.dedup_by(|later, kept| {
            later.given.is_none() && later.manifest.origin() == kept.manifest.origin()
        });

        let is_picked = |claim: &Blueprint| {
            claims.len() == 1 || pick.is_some_and(|pick| is_from(&claim.manifest, pick))
        };
        let picked: Vec<_> = (0..claims.len()).filter(|&index| is_picked(&claims[index])).collect();
        if let [winner] = picked[..] {
            let winner = claims.remove(winner);
            for blueprint in claims {
                let message =
                    format!("the application picked the one at {}", winner.manifest.origin());
                let reason =
                    Problem::new(Code::DuplicateId, message).warning().about(&blueprint.manifest);
                self.reject(blueprint, Status::Shadowed, reason);
            }
            return self.admitted.push(winner);
        }

        let first = &claims[0].manifest;
        let mut message =
            format!("{} extensions claim this id, so none of them loads", claims.len());
        claims.iter().for_each(|claim| message.push_str(&format!("\n{}", claim.manifest.origin())));
        let fix = match (pick, first.origin().crate_name()) {
            (Some(pick), _) => format!(
                "`{pick}` was picked, which is not exactly one of these; name a crate, or `crate@version`"
            ),
            (None, name) => format!(
                "remove one, or choose with `.pick({:?}, {:?})`",
                first.id(),
                name.unwrap_or("its-crate")
            ),
        };
        let problem = Problem::new(Code::DuplicateId, message).with_fix(fix).about(first);
        claims.into_iter().for_each(|claim| self.reject(claim, Status::Invalid, problem.clone()));
        self.problems.push(problem);
    }
}

/// Whether an extension is from `name` or `name@version`.
fn is_from(manifest: &Manifest, pick: &str) -> bool {
    let (name, version) =
        pick.split_once('@').map_or((pick, None), |(name, version)| (name, Some(version)));
    let origin = manifest.origin();
    origin.crate_name().is_some_and(|own| same_crate(own, name))
        && version.is_none_or(|_| origin.crate_version() == version)
}
