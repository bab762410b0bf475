//! Every extension in the binary, with its place in the load order and whether it may be made.

use crate::descriptor::private::{Construct, Descriptor, ExportList, Offer};
use crate::discovery::{EXTENSIONS, Search, sorted, sorted_by_id};
use crate::plan::{Judge, Members, Plan, Verdict, flaws};
use crate::{Code, Manifest, Problem};
use std::any::TypeId;
use std::sync::{LazyLock, OnceLock};

pub(super) static LINKED: LazyLock<Linked> = LazyLock::new(Linked::new);

pub(super) struct Linked {
    /// Sorted by id. Unlike in a host, several may have one.
    pub(super) members: Vec<Member>,
    /// Each alias with its owner, sorted.
    aliases: Vec<(&'static str, usize)>,
    pub(super) plan: Plan,
    /// Where each member is in the load order.
    pub(super) positions: Vec<usize>,
    pub(super) load_order: Vec<usize>,
}

pub(super) struct Member {
    pub(super) descriptor: &'static Descriptor,
    pub(super) manifest: Manifest,
    verdict: Verdict,
    pub(super) instance: OnceLock<Result<ExportList, Problem>>,
}

impl Linked {
    fn new() -> Self {
        let manifests =
            Vec::from_iter(EXTENSIONS.iter().map(|one| Manifest::declared(&one.metadata)));
        let member = |index: usize| Member {
            descriptor: EXTENSIONS[index],
            manifest: manifests[index].clone(),
            verdict: Verdict::Open,
            instance: OnceLock::new(),
        };
        let members = Vec::from_iter(
            sorted_by_id(manifests.len(), |at| &manifests[at]).into_iter().map(member),
        );
        let mut linked = Self {
            aliases: aliases(&members),
            members,
            plan: Plan::default(),
            positions: Vec::new(),
            load_order: Vec::new(),
        };
        let all = Vec::from_iter(0..linked.members.len());
        let with_links = Vec::from_iter(
            all.iter().copied().filter(|&at| linked.members[at].manifest.has_links()),
        );
        let (plan, order) = Plan::new(&linked, all, &with_links, &[]);
        (linked.plan, linked.positions) = (plan, order.positions);
        linked.judge(&order.members);
        Self { load_order: order.members, ..linked }
    }

    /// Why a member cannot be made when it is asked for, which overrules its `enabled = false`.
    pub(super) fn obstacle(&self, member: usize) -> Option<Problem> {
        let Member { manifest, verdict, .. } = &self.members[member];
        match manifest.is_enabled_by_default() {
            true => verdict.obstacle().cloned(),
            false => (self.name_clash(member).or_else(|| self.need_of_host(member)))
                .or_else(|| self.verdict_by_links(member).obstacle().cloned()),
        }
    }

    /// A problem if one of its names is also that of another member, with which it shares a capability.
    pub(super) fn name_clash(&self, member: usize) -> Option<Problem> {
        let Member { descriptor, manifest, .. } = &self.members[member];
        let id_of = |other: usize| Some(self.members.get(other)?.descriptor.metadata.id);
        let has_namesake = [member.wrapping_sub(1), member + 1].map(id_of).contains(&id_of(member));
        if !has_namesake && manifest.aliases().len() == 0 {
            return None;
        }
        let is_rival = |&other: &usize| {
            let is_shared = |offer: &Offer| self.provides(other, offer.info.key());
            other != member && descriptor.offers.iter().any(is_shared)
        };
        let namesakes = self.with_id(manifest.id());
        if namesakes.clone().any(|other| is_rival(&other)) {
            let claims = namesakes.filter(|other| *other == member || is_rival(other));
            let claims = Vec::from_iter(claims.map(|at| &self.members[at].manifest));
            let fix = "give one of them another id, or take it out of the build";
            return Some(flaws::contested_id(&claims).with_fix(fix));
        }
        manifest.aliases().find_map(|alias| {
            let rival = self.with_id(alias).chain(self.with_alias(alias)).find(is_rival)?;
            Some(flaws::contested_alias(manifest, alias, &self.members[rival].manifest))
        })
    }

    fn need_of_host(&self, member: usize) -> Option<Problem> {
        let Member { descriptor, manifest, .. } = &self.members[member];
        let needs = [
            (descriptor.hooks.is_some(), "has hooks"),
            (descriptor.settings.is_some(), "has settings"),
            (
                matches!(descriptor.construct, Construct::InContext(_)),
                "has a constructor that takes a context",
            ),
            (matches!(descriptor.construct, Construct::Async(_)), "has an async constructor"),
            (manifest.worker().is_some(), "runs in a worker"),
            (descriptor.metadata.many, "runs as the instances that a configuration names"),
        ];
        needs.iter().any(|(has, _)| *has).then(|| {
            let reasons = &mut needs.iter().filter(|(has, _)| *has).map(|(_, words)| *words);
            let message = format!("needs a host, as it {}", flaws::listed(reasons, "", " and "));
            let fix = "turn on linkhost's `host` feature, and ask a `Host` for this capability; or do without that in the extension";
            Problem::new(Code::NeedsHost, message).with_fix(fix).about(manifest)
        })
    }

    fn with_id(&self, id: &str) -> std::ops::Range<usize> {
        let start = self.members.partition_point(|one| one.manifest.id() < id);
        start
            ..start + self.members[start..].iter().take_while(|one| one.manifest.id() == id).count()
    }

    fn with_alias(&self, alias: &str) -> impl Iterator<Item = usize> {
        let from = &self.aliases[self.aliases.partition_point(|(other, _)| *other < alias)..];
        from.iter().take_while(move |(other, _)| *other == alias).map(|(_, owner)| *owner)
    }
}

fn aliases(members: &[Member]) -> Vec<(&'static str, usize)> {
    let mut all = Vec::new();
    for (owner, member) in members.iter().enumerate() {
        let aliases = member.descriptor.metadata.extras.map_or(&[][..], |extras| extras.aliases);
        all.extend(aliases.iter().map(|alias| (&**alias, owner)));
    }
    let order = sorted(all.iter().map(|_| 0), &|a, b| all[a].cmp(&all[b]));
    order.into_iter().map(|index| all[index]).collect()
}

impl Members for Linked {
    fn count(&self) -> usize {
        self.members.len()
    }

    fn manifest(&self, member: usize) -> &Manifest {
        &self.members[member].manifest
    }

    fn provides(&self, member: usize, capability: TypeId) -> bool {
        self.members[member].descriptor.offer_of(capability).is_some()
    }

    fn named(&self, id: &str) -> Vec<usize> {
        let owners = self.with_id(id);
        if owners.is_empty() { self.with_alias(id).collect() } else { owners.collect() }
    }

    fn search(&self) -> Search {
        Search::Static
    }
}

impl Judge for Linked {
    fn plan(&self) -> &Plan {
        &self.plan
    }

    fn count(&self) -> usize {
        self.members.len()
    }

    fn manifest(&self, member: usize) -> &Manifest {
        &self.members[member].manifest
    }

    fn verdict(&self, member: usize) -> &Verdict {
        &self.members[member].verdict
    }

    fn set_verdict(&mut self, member: usize, verdict: Verdict) {
        self.members[member].verdict = verdict;
    }

    fn own_obstacle(&self, member: usize) -> Option<Problem> {
        let manifest = &self.members[member].manifest;
        if !manifest.is_enabled_by_default() {
            let fix =
                "remove `enabled = false` from its attribute, or make the dependency `optional`";
            return Some(
                Problem::new(Code::Disabled, "is off by default").with_fix(fix).about(manifest),
            );
        }
        self.name_clash(member).or_else(|| self.need_of_host(member))
    }
}
