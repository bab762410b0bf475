//! Every extension in the binary, and whether it may be made.

use crate::descriptor::private::{Construct, Descriptor, ExportList, Offer};
use crate::discovery::{EXTENSIONS, sort_by_id};
use crate::{Code, Manifest, Problem, plan::flaws};
use std::ops::Range;
use std::sync::{LazyLock, OnceLock};

pub(super) static LINKED: LazyLock<Linked> = LazyLock::new(Linked::new);

pub(super) struct Linked {
    /// Sorted by id. Unlike in a host, several may have one.
    pub(super) members: &'static [Member],
    /// `None` if no extension names another, and so the load order is that of the ids.
    pub(super) relations: Option<Box<dyn Relations>>,
}

pub(super) struct Member {
    pub(super) descriptor: &'static Descriptor,
    pub(super) manifest: Manifest,
    /// Whether another member has its id.
    has_namesake: bool,
    needs_host: bool,
    pub(super) instance: OnceLock<Result<ExportList, Problem>>,
}

/// What follows from the members' dependencies, conflicts and aliases.
pub(super) trait Relations: Send + Sync {
    fn load_order(&self) -> &[usize];
    /// As [`Linked::obstacle`].
    fn obstacle(&self, member: usize) -> Option<Problem>;
    /// Tries to make all that a member requires, at any remove.
    fn make_requirements(&self, linked: &Linked, member: usize);
    /// Why what a member requires is not there, once that has been tried.
    fn failed_requirement(&self, linked: &Linked, member: usize) -> Option<Problem>;
}

/// Works the `Relations` out. That is most of the registry's code, so only the descriptor of an
/// extension that names another refers to it, and a program that has none does not carry it.
#[derive(Debug, Clone, Copy)]
pub struct Planner(pub(super) fn(&'static [Member]) -> Box<dyn Relations>);

impl Linked {
    fn new() -> Self {
        let member = |&descriptor: &&'static Descriptor| Member {
            descriptor,
            manifest: Manifest::declared(&descriptor.metadata),
            has_namesake: false,
            needs_host: reasons_for_a_host(descriptor).iter().any(Option::is_some),
            instance: OnceLock::new(),
        };
        let members = Vec::from_iter(EXTENSIONS.iter().map(member)).leak();
        // Descriptors are read fastest before the sort, in the order in which they lie in memory.
        let planner = members.iter().find_map(|one| one.descriptor.metadata.extras?.planner);
        sort_by_id(members, |one| &one.manifest);
        for later in 1..members.len() {
            if members[later - 1].manifest.id() == members[later].manifest.id() {
                (members[later - 1].has_namesake, members[later].has_namesake) = (true, true);
            }
        }
        Self { members, relations: planner.map(|Planner(plan)| plan(members)) }
    }

    /// Why a member cannot be made when it is asked for, which overrules its `enabled = false`.
    #[inline]
    pub(super) fn obstacle(&self, member: usize) -> Option<Problem> {
        match &self.relations {
            Some(relations) => relations.obstacle(member),
            None => own_obstacle(self.members, member),
        }
    }
}

#[inline]
pub(super) fn own_obstacle(members: &[Member], member: usize) -> Option<Problem> {
    let own = &members[member];
    id_clash(members, member).or_else(|| own.needs_host.then(|| own.need_of_host()))
}

/// A problem if another member has its id and one of its capabilities.
#[inline]
pub(super) fn id_clash(members: &[Member], member: usize) -> Option<Problem> {
    let own = &members[member];
    own.has_namesake.then(|| contested_id(members, own))?
}

#[cold]
fn contested_id(members: &[Member], own: &Member) -> Option<Problem> {
    let mut claims = Vec::new();
    for other in &members[with_id(members, own.manifest.id())] {
        claims.extend(own.shares_a_capability(other).then_some(&other.manifest));
    }
    let fix = "give one of them another id, or take it out of the build";
    (claims.len() > 1).then(|| flaws::contested_id(&claims).with_fix(fix))
}

pub(super) fn with_id(members: &[Member], id: &str) -> Range<usize> {
    let start = members.partition_point(|one| one.manifest.id() < id);
    start..start + members[start..].iter().take_while(|one| one.manifest.id() == id).count()
}

impl Member {
    pub(super) fn shares_a_capability(&self, other: &Self) -> bool {
        let is_shared = |offer: &Offer| other.descriptor.offer_of(offer.info.key()).is_some();
        self.descriptor.offers.iter().any(is_shared)
    }

    #[cold]
    fn need_of_host(&self) -> Problem {
        let (mut message, mut joint) = (String::new(), "needs a host, as it ");
        for reason in reasons_for_a_host(self.descriptor).iter().filter_map(|reason| *reason) {
            message = message + std::mem::replace(&mut joint, " and ") + reason;
        }
        let fix = "turn on linkhost's `host` feature, and ask a `Host` for this capability; or do without that in the extension";
        Problem::new(Code::NeedsHost, message).with_fix(fix).about(&self.manifest)
    }
}

#[inline]
fn reasons_for_a_host(descriptor: &Descriptor) -> [Option<&'static str>; 5] {
    let Descriptor { metadata, construct, hooks, settings, .. } = descriptor;
    [
        hooks.map(|_| "has hooks"),
        settings.map(|_| "has settings"),
        match construct {
            Construct::InContext(_) => Some("has a constructor that takes a context"),
            Construct::Async(_) => Some("has an async constructor"),
            _ => None,
        },
        metadata.extras.and_then(|extras| extras.worker).map(|_| "runs in a worker"),
        metadata.many.then_some("runs as the instances that a configuration names"),
    ]
}
