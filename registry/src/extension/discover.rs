//! Decides which of the extensions on offer a host takes in: one for each id.

use crate::collections::SortedMap;
use crate::config::CrateNames;
use crate::extension::{Blueprint, Instance, Rejected, Rejects, Status};
use linkhost_rules::sort;
use linkhost_sdk::__private::{
    CapabilityInfo, Descriptor, EXTENSIONS, Search, copied_crates, flaws, missed_providers, select,
    sort_by_id,
};
use linkhost_sdk::{Code, Manifest, Problem};

#[derive(Default)]
pub(crate) struct Sources {
    pub(crate) types: Vec<&'static Descriptor>,
    pub(crate) instances: Vec<Instance>,
    /// The capabilities whose providers are wanted. With none, all extensions are.
    pub(crate) only: Vec<&'static CapabilityInfo>,
    /// The crate that wins each contested id.
    pub(crate) picks: SortedMap<String, String>,
}

#[derive(Default)]
struct Discovery {
    /// Sorted by id.
    admitted: Vec<Blueprint>,
    rejected: Vec<Rejected>,
    left_out: Vec<Manifest>,
    problems: Vec<Problem>,
}

/// Gives those that are admitted, sorted by id, the rest, and what is wrong among them.
pub(crate) fn discover(
    sources: Sources,
    search: Search,
) -> (Vec<Blueprint>, Rejects, Vec<Problem>) {
    let mut discovery = Discovery::default();
    let mut found = Vec::from_iter(sources.types.into_iter().map(Blueprint::from));
    for Instance { blueprint, flaw } in sources.instances {
        match flaw {
            None => found.push(blueprint),
            Some(flaw) => {
                discovery.reject(blueprint, Status::Invalid, flaw.clone());
                discovery.problems.push(flaw);
            }
        }
    }
    linkhost_sdk::__private::run_constructors();
    discovery.add_linked(&mut found, &sources.only, search);
    sort_by_id(&mut found, |one| &one.manifest);
    if found.is_sorted_by(|a, b| a.id() < b.id()) {
        discovery.admitted = found;
    } else {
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
    if search == Search::Linked
        && search.forgotten_call().is_some()
        && discovery.admitted.is_empty()
        && discovery.rejected.is_empty()
    {
        let problem = Problem::new(
            Code::NothingLinked,
            "no extension was found: `link_extensions!()` is not called, or linkhost is inside a Rust `dylib`",
        );
        discovery.problems.push(
            problem.with_fix("call it in the crate's root, and link a `dylib` that has linkhost inside as an rlib; or else `skip_linked()`").warning(),
        );
    }
    let Discovery { admitted, rejected, left_out, mut problems } = discovery;
    problems.extend(match search {
        Search::Selected => sources.only.into_iter().filter_map(missed_providers).collect(),
        search => copied_crates(admitted.iter().map(|one| (&one.manifest, one.offers())), search),
    });
    (admitted, Rejects::new(rejected, &left_out), problems)
}

impl Discovery {
    fn add_linked(&mut self, found: &mut Vec<Blueprint>, only: &[&CapabilityInfo], search: Search) {
        match search {
            Search::Given => {}
            Search::Selected => {
                let only = Vec::from_iter(only.iter().map(|capability| capability.key()));
                let selected = select(&EXTENSIONS, &only, found.iter().map(|one| &one.manifest));
                for (&linked, is_selected) in EXTENSIONS.iter().zip(selected) {
                    match is_selected {
                        true => found.push(linked.into()),
                        false => self.left_out.push(Manifest::declared(&linked.metadata)),
                    }
                }
            }
            Search::Linked | Search::Static => {
                found.extend(EXTENSIONS.iter().copied().map(Blueprint::from))
            }
        }
    }

    fn reject(&mut self, blueprint: Blueprint, status: Status, reason: Problem) {
        self.rejected.push(Rejected { blueprint, status, reason });
    }

    fn settle_claims(&mut self, mut claims: Vec<Blueprint>, pick: Option<&String>) {
        // A type that is both linked and named, or handed over as an instance, is one claim.
        sort::by_key(&mut claims, |claim| (*claim.manifest.origin(), claim.given.is_none()));
        claims.dedup_by(|later, kept| {
            later.given.is_none() && later.manifest.origin() == kept.manifest.origin()
        });

        let picked = match pick {
            _ if claims.len() == 1 => vec![0],
            Some(pick) => picked_by(pick, claims.iter().map(|claim| &claim.manifest)),
            None => Vec::new(),
        };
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

        let manifests = Vec::from_iter(claims.iter().map(|claim| &claim.manifest));
        let problem = flaws::contested_id(&manifests).with_fix(how_to_pick(&manifests, pick));
        claims.into_iter().for_each(|claim| self.reject(claim, Status::Invalid, problem.clone()));
        self.problems.push(problem);
    }
}

fn how_to_pick(claims: &[&Manifest], pick: Option<&String>) -> String {
    if let Some(pick) = pick {
        return format!(
            "`{pick}` was picked, which is not exactly one of these; name a crate, `crate@version`, or \"\" for an `Instance::builder`"
        );
    }
    let working_pick = |claim: &&Manifest| {
        let origin = claim.origin();
        let name = origin.crate_name().unwrap_or_default();
        let picks =
            [name.to_owned(), format!("{name}@{}", origin.crate_version().unwrap_or_default())];
        let is_clear = |pick: &String| picked_by(pick, claims.iter().copied()).len() == 1;
        Some(format!("`.pick({:?}, {:?})`", claim.id(), picks.into_iter().find(is_clear)?))
    };
    // Each is compared with all, and a few examples will do.
    match &Vec::from_iter(claims.iter().take(4).filter_map(working_pick))[..] {
        [] => "remove one, or give it another id; a host of `only` one capability may leave the other out".into(),
        picks => format!("remove one, or choose with {}", picks.join(" or ")),
    }
}

/// The claims that are from `name` or `name@version`. One that is made at run time is from "".
fn picked_by<'a>(pick: &str, claims: impl Iterator<Item = &'a Manifest>) -> Vec<usize> {
    let (name, version) =
        pick.split_once('@').map_or((pick, None), |(name, version)| (name, Some(version)));
    let origins = Vec::from_iter(claims.map(Manifest::origin));
    let crates = Vec::from_iter(origins.iter().map(|one| one.crate_name().unwrap_or_default()));
    let mut names = CrateNames::default();
    names.add(crates.iter().copied());
    let is_meant = |&at: &usize| {
        names.are_same(crates[at], name)
            && version.is_none_or(|_| origins[at].crate_version() == version)
    };
    (0..origins.len()).filter(is_meant).collect()
}
